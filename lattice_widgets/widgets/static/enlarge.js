// One panel, or a pair, filling the stage. The stylesheet does the layout, from `data-enlarged`.

const USUAL_SIDE = 290; // pixels across a figure whose type and lines need no enlarging
const PHONE = 500; // pixels across a screen that is held close, and not watched from afar
const MOST_SCALE = 2;
const AROUND = 110; // pixels of the window's height that the header and the bar take

const panelsOf = (page) => [...page.querySelectorAll(":scope > .lw-panel")];
const enlargedIn = (page) => panelsOf(page).filter((panel) => "enlarged" in panel.dataset);

function scaleType(page) {
  // The frame follows the tab on show. A :has() rule for that would slow every redraw.
  const frame = page.closest(".lw-frame");
  frame.toggleAttribute("data-bare", [...frame.querySelectorAll(".lw-page[data-bare]")].some((each) => each.offsetParent));
  const count = enlargedIn(page).length;
  const side = Math.min(page.clientWidth / (count || 1), innerHeight - AROUND);
  const onPhone = Math.min(innerWidth, innerHeight) <= PHONE;
  const scale = count && !onPhone && side > USUAL_SIDE ? Math.min(side / USUAL_SIDE, MOST_SCALE) : 1;
  page.style.setProperty("--lw-scale", scale.toFixed(2));
  frame.toggleAttribute("data-large", scale > 1);
}

function enlarge(page, chosen) {
  for (const panel of panelsOf(page)) panel.toggleAttribute("data-enlarged", chosen.includes(panel));
  const bar = page.querySelector(":scope > .lw-chooser") ?? addChooser(page);
  if (chosen.length) page.dataset.enlarged = chosen.length;
  else delete page.dataset.enlarged;
  if (!chosen.length) delete page.dataset.bare;
  panelsOf(page).forEach((panel, i) => { bar.children[i].ariaPressed = chosen.includes(panel); });
  bar.querySelector(".lw-bare").ariaPressed = "bare" in page.dataset;
  scaleType(page);
}

function showAll(page) {
  const [first] = enlargedIn(page);
  enlarge(page, []);
  first?.querySelector(".lw-enlarge").focus();
}

// A button for each panel. A second panel joins the first, and a third replaces the second.
function addChooser(page) {
  const bar = Object.assign(document.createElement("div"), { className: "lw-chooser", role: "group", ariaLabel: "Enlarged panels" });
  const add = (textContent, title, onclick, kind = "") =>
    bar.append(Object.assign(document.createElement("button"), { type: "button", className: `lw-button ${kind}`, textContent, title, onclick }));
  let kept = null;
  for (const panel of panelsOf(page)) {
    add(panel.querySelector("h2").textContent, "Show it beside the other, or take it away", () => {
      const shown = enlargedIn(page);
      if (shown.length === 1) [kept] = shown;
      const rest = shown.filter((each) => each !== panel);
      if (!rest.length) showAll(page);
      else enlarge(page, shown.includes(panel) ? rest : [kept, panel]);
    });
  }
  add("Hide controls", "Give the plots the whole width", () => {
    page.toggleAttribute("data-bare");
    enlarge(page, enlargedIn(page));
  }, "lw-bare");
  add("Show all", "Return to all the panels (Esc)", () => showAll(page));
  page.prepend(bar);
  new ResizeObserver(() => requestAnimationFrame(() => page.isConnected && scaleType(page))).observe(bar);
  return bar;
}

function equipStage(frame, signal) {
  const pages = () => [...frame.querySelectorAll(".lw-page[data-enlarged]")];
  frame.addEventListener("click", (event) => {
    const panel = event.target.closest(".lw-enlarge")?.closest(".lw-panel");
    if (!panel) return;
    const page = panel.parentElement;
    if (enlargedIn(page).length === 1) showAll(page);
    else enlarge(page, [panel]);
  }, { signal });
  (document.body.dataset.voila ? document : frame).addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || document.querySelector(":popover-open")) return;
    pages().filter((page) => page.offsetParent).forEach(showAll);
  }, { signal });
  addEventListener("resize", () => pages().forEach(scaleType), { signal });
}
