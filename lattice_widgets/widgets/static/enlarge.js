// One panel, or a pair, filling the stage. The stylesheet does the layout, from `data-enlarged`.

const USUAL_SIDE = 290; // pixels across a figure whose type and lines need no enlarging
const PHONE = 500; // pixels across a screen that is held close, and not watched from afar
const MOST_SCALE = 2;
const AROUND = 110; // pixels of the window's height that the header and the bar take

const panelsOf = (page) => [...page.querySelectorAll(":scope > .lw-panel")];
const nameOf = (panel) => [...panel.classList].find((name) => name.startsWith("lw-panel-")).slice("lw-panel-".length);
const enlargedIn = (model, page) =>
  model.get("stage").enlarged.flatMap((name) => panelsOf(page).filter((panel) => nameOf(panel) === name)).slice(0, 2);

function scaleType(page) {
  // The frame follows the tab on show. A :has() rule for that would slow every redraw.
  const frame = page.closest(".lw-frame");
  frame.toggleAttribute("data-bare", [...frame.querySelectorAll(".lw-page[data-bare]")].some((each) => each.offsetParent));
  const count = Number(page.dataset.enlarged ?? 0);
  const side = Math.min(page.clientWidth / (count || 1), innerHeight - AROUND);
  const onPhone = Math.min(innerWidth, innerHeight) <= PHONE;
  const scale = count && !onPhone && side > USUAL_SIDE ? Math.min(side / USUAL_SIDE, MOST_SCALE) : 1;
  page.style.setProperty("--lw-scale", scale.toFixed(2));
  frame.toggleAttribute("data-large", scale > 1);
}

// Lays a page out as the state's `enlarged` and `hide_controls` say.
function showStage(model, page) {
  const { hide_controls } = model.get("stage");
  const panels = panelsOf(page);
  const chosen = enlargedIn(model, page);
  if (!chosen.length && !page.dataset.enlarged) return;
  for (const panel of panels) panel.toggleAttribute("data-enlarged", chosen.includes(panel));
  if (chosen.length) page.dataset.enlarged = chosen.length;
  else delete page.dataset.enlarged;
  page.toggleAttribute("data-bare", hide_controls && chosen.length > 0);
  const bar = chooserOf(model, page);
  panels.forEach((panel, i) => { bar.children[i].ariaPressed = chosen.includes(panel); });
  bar.querySelector(".lw-bare").ariaPressed = hide_controls;
  scaleType(page);
}

// The other tabs keep their own enlarged panels.
function enlarge(model, page, chosen, hideControls = model.get("stage").hide_controls) {
  const own = panelsOf(page).map(nameOf);
  const enlarged = [...model.get("stage").enlarged.filter((name) => !own.includes(name)), ...chosen.map(nameOf)];
  model.set("stage", { enlarged, hide_controls: hideControls && enlarged.length > 0 });
  model.save_changes();
}

function showAll(model, page) {
  const [first] = enlargedIn(model, page);
  enlarge(model, page, []);
  first?.querySelector(".lw-enlarge").focus();
}

// A button for each panel. A second panel joins the first, and a third replaces the second.
function chooserOf(model, page) {
  const names = panelsOf(page).map((panel) => panel.querySelector("h2")?.textContent).join();
  const old = page.querySelector(":scope > .lw-chooser");
  if (old?.dataset.names === names) return old;
  old?.remove(); // Panels arrive one by one, and a switch can swap one for another.
  const bar = Object.assign(document.createElement("div"), { className: "lw-chooser", role: "group", ariaLabel: "Enlarged panels" });
  bar.dataset.names = names;
  const add = (textContent, title, onclick, kind = "") =>
    bar.append(Object.assign(document.createElement("button"), { type: "button", className: `lw-button ${kind}`, textContent, title, onclick }));
  for (const panel of panelsOf(page)) {
    add(panel.querySelector("h2")?.textContent, "Show it beside the other, or take it away", () => {
      const shown = enlargedIn(model, page);
      const rest = shown.filter((each) => each !== panel);
      if (!rest.length) showAll(model, page);
      else enlarge(model, page, shown.includes(panel) ? rest : [shown[0], panel]);
    });
  }
  add("Hide controls", "Give the plots the whole width", () => {
    enlarge(model, page, enlargedIn(model, page), !model.get("stage").hide_controls);
  }, "lw-bare");
  add("Show all", "Return to all the panels (Esc)", () => showAll(model, page));
  page.prepend(bar);
  new ResizeObserver(() => requestAnimationFrame(() => page.isConnected && scaleType(page))).observe(bar);
  return bar;
}

function equipStage(model, frame, signal) {
  const showPages = () => frame.querySelectorAll(".lw-page").forEach((page) => showStage(model, page));
  model.on("change:stage", showPages);
  signal.addEventListener("abort", () => model.off("change:stage", showPages));
  showPages();
  const pages = () => [...frame.querySelectorAll(".lw-page[data-enlarged]")];
  frame.addEventListener("click", (event) => {
    const panel = event.target.closest(".lw-enlarge")?.closest(".lw-panel");
    if (!panel) return;
    const page = panel.parentElement;
    if (enlargedIn(model, page).length === 1) showAll(model, page);
    else enlarge(model, page, [panel]);
  }, { signal });
  (document.body.dataset.voila ? document : frame).addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || document.querySelector(":popover-open")) return;
    pages().filter((page) => page.offsetParent).forEach((page) => showAll(model, page));
  }, { signal });
  addEventListener("resize", () => pages().forEach(scaleType), { signal });
}
