// The Share and Export buttons. Whatever comes from a link or a file is set as text, never as HTML.

const ADDRESS_DELAY = 350; // ms. Safari refuses more than 100 changes of address in 30 s.
const KEPT_KEYS = ["theme", "token"];
const MEDIA = { svg: "image/svg+xml", png: "image/png", csv: "text/csv", json: "application/json" };

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const button = (text, onclick, title = "") =>
  make("button", { type: "button", className: "lw-button", textContent: text, title, onclick });

// Returns a function that asks the kernel for something, and promises the answer.
function connect(model, signal) {
  const waiting = new Map();
  const receive = ({ id, result, failed }, buffers) => {
    const request = waiting.get(id);
    waiting.delete(id);
    if (failed) request?.reject(new Refusal());
    else request?.resolve(buffers?.[0] ?? result);
  };
  model.on("msg:custom", receive);
  signal.addEventListener("abort", () => model.off("msg:custom", receive));
  return (action, text = "", buffers = []) =>
    new Promise((resolve, reject) => {
      const id = String(Math.random());
      waiting.set(id, { resolve, reject });
      model.send({ id, action, text }, undefined, buffers);
    });
}

// The kernel said no, and has already put up a notice that says why.
class Refusal extends Error {}

function followAddress(model, ask, signal) {
  // Only the address that the page was opened with is a link; later ones are our own writing.
  if (model.get("wants_link") && !window.latticeAddressUsed && location.search) {
    ask("open", location.search).catch(() => {});
  }
  window.latticeAddressUsed = true;
  let timer = null;
  const write = () => {
    timer = null;
    const kept = location.search.slice(1).split("&").filter((pair) => KEPT_KEYS.includes(pair.split("=")[0]));
    const query = [model.get("query"), ...kept].join("&");
    // A page in a sandboxed frame has no address to change.
    if (location.protocol.startsWith("http")) {
      history.replaceState(history.state, "", `${location.pathname}?${query}${location.hash}`);
    }
  };
  const schedule = () => {
    timer ??= setTimeout(write, ADDRESS_DELAY);
  };
  model.on("change:query", schedule);
  signal.addEventListener("abort", () => {
    model.off("change:query", schedule);
    clearTimeout(timer);
  });
}

// Safari lets a page copy only during the click, so the clipboard is given a promise of the text.
async function copy(text) {
  try {
    const blob = text.then((value) => new Blob([value], { type: "text/plain" }));
    blob.catch(() => {});
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
    return true;
  } catch {
    return false;
  }
}

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: MEDIA[name.split(".").pop()] }));
  make("a", { href, download: `lattice-${name}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A card under the buttons, which Escape or a click elsewhere closes.
function sheetIn(el, signal) {
  const sheet = make("div", { className: "lw-sheet", hidden: true, role: "dialog" });
  let opener = null;
  const close = (refocus) => {
    if (refocus) opener?.focus();
    opener?.setAttribute("aria-expanded", "false");
    sheet.hidden = true;
    opener = null;
  };
  document.addEventListener("pointerdown", (event) => el.contains(event.target) || close(), { signal });
  el.addEventListener("focusout", ({ relatedTarget }) => relatedTarget && !el.contains(relatedTarget) && close());
  el.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !opener) return;
    event.stopPropagation();
    close(true);
  });
  el.append(sheet);
  return {
    close,
    isOpenFor: (candidate) => opener === candidate,
    open(by, ...content) {
      close();
      opener = by;
      by.setAttribute("aria-expanded", "true");
      sheet.setAttribute("aria-label", by.textContent);
      sheet.replaceChildren(...content);
      sheet.hidden = false;
      sheet.querySelector("button, textarea")?.focus();
    },
  };
}

function showNotices(model, el, signal) {
  const box = make("div", { className: "lw-notices", role: "alert" });
  const dismiss = () => {
    model.set("notices", []);
    model.save_changes();
  };
  const show = () => {
    const lines = model.get("notices").map((textContent) => make("p", { textContent }));
    box.replaceChildren(make("div", {}, ...lines), button("Dismiss", dismiss));
    box.hidden = !lines.length;
  };
  model.on("change:notices", show);
  signal.addEventListener("abort", () => model.off("change:notices", show));
  show();
  el.append(box);
}

export default {
  render({ model, el }) {
    const life = new AbortController();
    const ask = connect(model, life.signal);

    // A click's handler, during which its button shows that it is busy.
    const task = (work) => async ({ currentTarget }) => {
      if (currentTarget.ariaBusy === "true") return;
      currentTarget.ariaBusy = "true";
      try {
        await work();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        sheet.close(true);
      } finally {
        currentTarget.ariaBusy = "false";
      }
    };

    // The text is always shown too: a page served without HTTPS has no clipboard.
    async function offer(opener, what, request, rows) {
      const copied = await copy(request);
      const field = make("textarea", { value: await request, readOnly: true, rows, ariaLabel: what });
      const caption = make("p", { role: "status" });
      sheet.open(opener, caption, field);
      field.select();
      field.scrollTop = 0;
      caption.textContent =
        copied || document.execCommand("copy") ? `${what} copied.` : `${what} selected: copy it from here.`;
    }

    const chooser = make("input", { type: "file", accept: ".json,application/json,text/plain", hidden: true });
    chooser.onchange = task(async () => {
      const [file] = chooser.files;
      if (!file) return;
      // One byte too many is enough for the kernel to refuse; a huge message would just vanish.
      const content = await file.slice(0, model.get("max_bytes") + 1).arrayBuffer();
      chooser.value = "";
      await ask("load", file.name, content.byteLength ? [content] : []);
      sheet.close(true);
    });

    const row = (title, ...buttons) => {
      for (const each of buttons) each.ariaLabel = `${title}: ${each.textContent}`;
      return make("div", { className: "lw-sheet-row" }, make("span", { textContent: title }), ...buttons);
    };
    const fileButton = (name) =>
      button(name.split(".").pop().toUpperCase(), task(async () => download(name, await ask("download", name))));

    async function showMenu() {
      if (sheet.isOpenFor(menu)) return sheet.close();
      const rows = (await ask("menu")).map(({ title, files }) => row(title, ...files.map(fileButton)));
      sheet.open(
        menu,
        ...rows,
        row("These numbers", button("Copy as Python", task(() => offer(menu, "Python", ask("python"), 12)))),
        make("hr"),
        row(
          "State",
          button("Save", task(async () => download("state.json", await ask("save")))),
          button("Load…", () => chooser.click()),
        ),
      );
    }

    const share = button("Share", task(() => offer(share, "Link", ask("link", location.href), 3)), "Copy a link to this view");
    const menu = button("Export", task(showMenu), "Figures, tables, Python, and saved states");
    for (const each of [share, menu]) Object.assign(each, { ariaHasPopup: "dialog", ariaExpanded: "false" });
    const buttons = make("div", { className: "lw-share-buttons" }, share, menu, chooser);
    el.classList.add("lw-share-parts");
    el.append(buttons);
    const sheet = sheetIn(buttons, life.signal);
    showNotices(model, el, life.signal);
    followAddress(model, ask, life.signal);
    return () => life.abort();
  },
};
