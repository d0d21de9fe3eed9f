// The Share and Export buttons. Whatever comes from a link or a file is set as text, never as HTML.

const ADDRESS_DELAY = 350; // ms. Safari refuses more than 100 changes of address in 30 s.
const KEPT_KEYS = ["theme", "token"];
const MEDIA = { svg: "image/svg+xml", png: "image/png", pdf: "application/pdf", csv: "text/csv", json: "application/json" };

const LOOPBACK = /^https?:\/\/((.+\.)?localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])[:/]/;

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const button = (text, onclick, title = "") =>
  make("button", { type: "button", className: "lw-button", textContent: text, title, onclick });

// What to add to a link whose address means "this machine" to whoever opens it.
const reachOf = (link) =>
  LOOPBACK.test(link)
    ? [make("p", { className: "lw-reach" },
      make("strong", {}, "It works on this machine alone."), " To serve a room, start the app with ",
      make("code", {}, "lattice-widgets --ip 0.0.0.0"), ", open the address that it prints for students, and share from there.")]
    : [];

function followAddress(model, ask, signal) {
  // Only the address that the page was opened with is a link; later ones are our own writing.
  if (model.get("wants_link") && !window.latticeAddressUsed && location.search) {
    ask("open", location.search).catch(() => {});
  }
  window.latticeAddressUsed = true;
  let timer = null;
  const addressOf = (query) => {
    const kept = location.search.slice(1).split("&").filter((pair) => KEPT_KEYS.includes(pair.split("=")[0]));
    return `${location.pathname}?${[query, ...kept].join("&")}${location.hash}`;
  };
  // A page in a sandboxed frame has no address to change.
  if (!location.protocol.startsWith("http")) return;
  const write = () => {
    timer = null;
    history.replaceState(history.state, "", addressOf(model.get("query")));
  };
  const schedule = () => {
    timer ??= setTimeout(write, ADDRESS_DELAY);
  };
  model.on("change:query", schedule);
  signal.addEventListener("abort", () => {
    model.off("change:query", schedule);
    clearTimeout(timer);
  });
  if (!document.body.dataset.voila) return; // JupyterLab's history is its own.

  // A preset or a tab is a place that Back returns from.
  const push = () => {
    const [before, after] = model.get("left");
    history.replaceState(history.state, "", addressOf(before));
    history.pushState(null, "", addressOf(after));
  };
  model.on("change:left", push);
  signal.addEventListener("abort", () => model.off("change:left", push));
  addEventListener("popstate", () => {
    clearTimeout(timer);
    timer = null;
    ask("back", location.search).catch(() => {});
  }, { signal });
}

// The size and the lettering of exported figures, which are kept while the page is open.
function figureOptions(widths) {
  const names = Object.entries(widths).map(([value, mm]) =>
    make("option", { value, textContent: `${value}, ${mm} mm`, selected: value === "medium" }));
  const width = make("select", { ariaLabel: "Figure width" }, ...names);
  const [title, caption] = [0, 1].map(() => make("input", { type: "checkbox", checked: true }));
  return {
    row: make("div", { className: "lw-sheet-row lw-figure-options" }, width, make("label", {}, title, "Title"), make("label", {}, caption, "Caption")),
    read: () => ({ width: width.value, title: title.checked, caption: caption.checked }),
  };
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
      sheet.open(opener, caption, field, ...reachOf(field.value));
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
    const options = figureOptions(model.get("widths"));
    const fileButton = (name) =>
      button(name.split(".").pop().toUpperCase(), task(async () => download(name, await ask("download", name, [], options.read()))));

    async function showMenu() {
      if (sheet.isOpenFor(menu)) return sheet.close();
      const rows = (await ask("menu")).map(({ title, files }) => row(title, ...files.map(fileButton)));
      const figures = rows.filter((each) => each.lastChild.textContent === "PDF");
      sheet.open(
        menu,
        ...(figures.length ? [...figures, options.row, make("hr")] : []),
        ...rows.filter((each) => !figures.includes(each)),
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
