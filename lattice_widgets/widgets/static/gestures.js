// Pan, zoom and click on the bqplot figure that shares this widget's parent element.
// The scales move here at once; the kernel hears of the latest view and redraws for it.

const CLICK_SLOP = 4; // pixels that a pointer may wander in a click
const KEY_PAN = 0.1; // of the width
const KEY_ZOOM = 1.5;
const HINT_TIME = 1500; // ms

function listenForClicks(model, host, locate, signal) {
  let start = null;
  host.addEventListener("pointerdown", (event) => {
    start = event.isPrimary && event.button === 0 && locate(event) ? event : null;
  }, { signal });
  host.addEventListener("pointermove", (event) => {
    if (start && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > CLICK_SLOP) {
      start = null;
    }
  }, { signal });
  host.addEventListener("pointercancel", () => { start = null; }, { signal });
  host.addEventListener("pointerup", () => {
    const at = start && locate(start);
    start = null;
    if (at && model.get("clickable")) {
      model.set("clicked", { at, time: Date.now() });
      model.save_changes();
    }
  }, { signal });
}

async function steering(model) {
  const scales = await Promise.all(model.get("scale_ids").map((id) => model.widget_manager.get_model(id)));
  const [narrowest, widest, resolution] = model.get("limits");
  // The last view asked for, until the kernel has heard it. Anything that reaches the scales
  // meanwhile is older, so gestures go on from this view, and it is put back at the end.
  let pending = null;
  const place = ([x, y, width]) =>
    [x, y].forEach((centre, i) => scales[i].set_state({ min: centre - width / 2, max: centre + width / 2 }));
  const shown = () => [
    ...scales.map((scale) => (scale.get("min") + scale.get("max")) / 2),
    scales[0].get("max") - scales[0].get("min"),
  ];
  const ask = (view) => {
    pending = { view, id: Math.random().toString(36) };
    model.set("asked", pending);
    model.save_changes();
  };
  model.on("change:heard", () => {
    if (model.get("heard") !== pending?.id) return;
    if (pending.view) place(pending.view);
    pending = null;
  });
  return {
    shown,
    fit: () => ask(null),
    // Scale the view by `factor` about the place `at`, and shift it; both in shares of the plot.
    move(factor, at = [0.5, 0.5], shift = [0, 0]) {
      const [x, y, old] = pending?.view ?? shown();
      const least = Math.max(narrowest, 2 * resolution * Math.max(Math.abs(x), Math.abs(y)));
      const width = Math.min(Math.max(old * factor, least), widest);
      const view = [...[x, y].map((c, i) => c + (at[i] - 0.5) * (old - width) + shift[i] * width), width];
      place(view);
      ask(view);
    },
  };
}

// Returns a function that says, for a moment, how to zoom where the wheel scrolls.
function zoomHint(host, signal) {
  const key = /Mac/.test(navigator.platform) ? "⌘" : "Ctrl";
  const hint = Object.assign(document.createElement("div"), {
    className: "lw-tip lw-hint", textContent: `${key} + wheel zooms`, hidden: true,
  });
  host.appendChild(hint);
  signal.addEventListener("abort", () => hint.remove());
  let timer;
  return () => {
    hint.hidden = false;
    clearTimeout(timer);
    timer = setTimeout(() => { hint.hidden = true; }, HINT_TIME);
  };
}

function listenForNavigation(view, host, plot, locate, signal) {
  const pointers = new Map();
  const showHint = zoomHint(host, signal);
  let travelled = 0;
  let swipe = null; // of a lone finger that may mean to scroll: where it began, and its direction
  const summary = () => {
    const [a, b = a] = [...pointers.values()];
    return {
      clientX: (a.clientX + b.clientX) / 2,
      clientY: (a.clientY + b.clientY) / 2,
      spread: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY),
    };
  };
  host.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !locate(event)) return;
    pointers.set(event.pointerId, event);
    travelled = 0;
    const mayScroll = event.pointerType !== "mouse" && pointers.size === 1 && inScroller(host);
    swipe = mayScroll ? { start: event, direction: null } : null;
  }, { signal });
  host.addEventListener("touchmove", (event) => {
    const panning = pointers.size && (!swipe || swipe.direction === "sideways");
    if (panning && event.cancelable) event.preventDefault();
  }, { signal, passive: false });
  window.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    if (swipe && (swipe.direction ??= swipeDirection(swipe.start, event)) !== "sideways") return;
    travelled = Math.max(travelled, Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY));
    if (travelled <= CLICK_SLOP) return;
    const before = summary();
    pointers.set(event.pointerId, event);
    const after = summary();
    const box = plot();
    const shift = [(before.clientX - after.clientX) / box.width, (after.clientY - before.clientY) / box.height];
    view.move(before.spread && after.spread ? before.spread / after.spread : 1, share(before, box), shift);
  }, { signal });
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, (event) => pointers.delete(event.pointerId), { signal, capture: true });
  }
  host.addEventListener("wheel", (event) => {
    const at = locate(event, true);
    if (!at) return;
    if (!event.ctrlKey && !event.metaKey && inScroller(host)) return showHint();
    event.preventDefault();
    // A pinch on a touchpad arrives as Ctrl with small steps, where a wheel's notch is 50 or more.
    const pinched = event.ctrlKey && !event.deltaMode && Math.abs(event.deltaY) < 50;
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (pinched ? 4 : 1);
    view.move(Math.exp(Math.max(-1, Math.min(1, pixels / 500))), at);
  }, { signal, passive: false });
  const pan = (x, y) => () => view.move(1, undefined, [x * KEY_PAN, y * KEY_PAN]);
  const keys = {
    ArrowLeft: pan(-1, 0), ArrowRight: pan(1, 0), ArrowUp: pan(0, 1), ArrowDown: pan(0, -1),
    "+": () => view.move(1 / KEY_ZOOM), "=": () => view.move(1 / KEY_ZOOM),
    "-": () => view.move(KEY_ZOOM), 0: view.fit,
  };
  host.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey) return;
    if (event.altKey && !(event.key in WAYS && "movable" in host.dataset)) return;
    event.preventDefault();
    event.stopPropagation();
    keys[event.key]();
  }, { signal });
}

function addButtons(model, el, view) {
  const button = (text, label, action) => {
    const made = Object.assign(document.createElement("button"), { type: "button", textContent: text, title: label });
    made.setAttribute("aria-label", label);
    made.tabIndex = -1; // the plot itself takes these keys
    made.addEventListener("click", action);
    return el.appendChild(made);
  };
  const fit = button("Auto", "Return to the automatic view (0)", view.fit);
  fit.className = "lw-fit";
  button("+", "Zoom in (+)", () => view.move(1 / KEY_ZOOM));
  button("−", "Zoom out (−)", () => view.move(KEY_ZOOM));
  const showFit = () => { fit.hidden = model.get("automatic"); };
  model.on("change:automatic", showFit);
  showFit();
}

function share({ clientX, clientY }, box) {
  return [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
}

// Between the screen and the plane, for a plot in `box` that shows this view.
function frameOf(box, [x, y, width]) {
  const [left, top, pixel] = [box.left + box.width / 2, box.top + box.height / 2, width / box.width];
  return {
    box,
    pixel,
    place: ({ clientX, clientY }) => [x + (clientX - left) * pixel, y - (clientY - top) * pixel],
    screen: ([u, v]) => [left + (u - x) / pixel, top - (v - y) / pixel],
  };
}

async function attach(model, el, signal) {
  const host = el.parentElement;
  const plot = () => host.querySelector(".plotarea_events")?.getBoundingClientRect();
  // Where an event is in the plot; null if outside, or if it belongs to a handle or a button.
  const locate = (event, evenOnHandle = false) => {
    const box = plot();
    // d3 keeps a draggable element's listeners in `__on`.
    const onHandle = event.target.closest(".object_grp")?.__on?.some(({ name }) => name === "drag");
    if (!box || el.contains(event.target) || (onHandle && !evenOnHandle)) return null;
    const at = share(event, box);
    return at.every((value) => value >= 0 && value <= 1) ? at : null;
  };
  host.setAttribute("role", "group");
  host.setAttribute("aria-label", model.get("label"));
  host.toggleAttribute("data-clickable", model.get("clickable"));
  host.toggleAttribute("data-movable", model.get("movable"));
  listenForClicks(model, host, locate, signal);
  if (model.get("movable")) listenForArrows(model, host, signal);
  if (model.get("movable") || model.get("scale_ids").length) {
    host.tabIndex = 0;
    host.dataset.lmSuppressShortcuts = "true"; // in JupyterLab, 0 twice restarts the kernel
    // A drag of a handle would leave the focus elsewhere, and the keys with it.
    host.addEventListener("pointerup", () => host.focus({ preventScroll: true, focusVisible: false }), { signal, capture: true });
  }
  await followScale(model, host, signal);
  if (model.get("scale_ids").length) {
    const view = await steering(model);
    listenForNavigation(view, host, plot, locate, signal);
    addButtons(model, el, view);
    const plane = { frame: () => frameOf(plot(), view.shown()), locate, slop: CLICK_SLOP };
    listenForHover(model, host, plane, signal);
    if (model.get("crosses_id")) await listenForDragHandles(model, host, plane, signal);
  }
  host.dataset.ready = "true";
}

export default {
  render({ model, el }) {
    const life = new AbortController();
    const start = () => {
      if (life.signal.aborted) return;
      if (el.parentElement) attach(model, el, life.signal);
      else setTimeout(start, 20);
    };
    el.classList.add("lw-gestures");
    start();
    return () => life.abort();
  },
};
