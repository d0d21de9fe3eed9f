// Dragging one cross of a line that is drawn as crosses. The browser finds the cross under the
// pointer from the line's own points, so lenses need no markers, which would be slow to redraw.

const POINTS_PER_CROSS = 6; // two strokes, each followed by a gap
const GRIP = { mouse: 10, touch: 18 }; // pixels within which a cross is taken
const FINEST_GRIP = 4; // where crosses leave less room than this, a drag always pans
const HOLD_TIME = 250; // ms that a finger rests on a cross to take it, where it might mean to scroll

async function listenForDragHandles(model, host, { frame, locate, slop }, signal) {
  const line = await model.widget_manager.get_model(model.get("crosses_id"));
  const ring = Object.assign(document.createElement("div"), { className: "lw-drag-handle", hidden: true });
  host.appendChild(ring);
  signal.addEventListener("abort", () => ring.remove());

  const crossAt = (event, kind = event.pointerType) => {
    if (!model.get("draggable") || !locate(event)) return null;
    const [xs, ys, { box, pixel, place }] = [line.get("x"), line.get("y"), frame()];
    // Most of the plot must be left for panning.
    const room = box.width / Math.sqrt(xs.length / POINTS_PER_CROSS) / 4;
    if (room < FINEST_GRIP) return null;
    const [u, v] = place(event);
    let [nearest, least] = [null, Math.min(GRIP[kind] ?? GRIP.mouse, room) * pixel];
    for (let i = 0; i < xs.length; i += POINTS_PER_CROSS) {
      const cross = [(xs[i] + xs[i + 1]) / 2, (ys[i] + ys[i + 1]) / 2];
      const distance = Math.hypot(cross[0] - u, cross[1] - v);
      if (distance < least) [nearest, least] = [cross, distance];
    }
    return nearest;
  };
  const showRing = (point) => {
    ring.hidden = !point;
    host.toggleAttribute("data-over-handle", Boolean(point));
    if (!point) return;
    const [[x, y], { left, top }] = [frame().screen(point), host.getBoundingClientRect()];
    Object.assign(ring.style, { left: `${x - left}px`, top: `${y - top}px` });
  };

  let held = null;
  const report = (done) => {
    model.set("dragged", { id: held.id, cross: held.cross, by: held.by, done });
    model.save_changes();
  };
  // In the capture phase, so that a pan never hears of it.
  host.addEventListener("pointerdown", (event) => {
    const cross = !held && event.isPrimary && event.button === 0 && crossAt(event);
    if (!cross) return;
    event.stopPropagation();
    host.setPointerCapture(event.pointerId);
    const taken = event.pointerType === "mouse" || !inScroller(host);
    const grip = (held = { id: Math.random().toString(36), cross, event, taken, start: frame().place(event) });
    if (taken) showRing(cross);
    else setTimeout(() => held === grip && !grip.moved && showRing(cross), HOLD_TIME);
  }, { signal, capture: true });
  host.addEventListener("touchmove", (event) => {
    if (held?.taken && event.cancelable) event.preventDefault();
  }, { signal, passive: false });
  host.addEventListener("contextmenu", (event) => held && event.preventDefault(), { signal });
  host.addEventListener("pointermove", (event) => {
    if (!held) return showRing(event.buttons ? null : crossAt(event));
    const { clientX, clientY, pointerId } = held.event;
    const far = Math.hypot(event.clientX - clientX, event.clientY - clientY) > slop;
    if (event.pointerId !== pointerId || !(held.by || far)) return;
    if (!held.taken) {
      const rested = !held.moved && event.timeStamp - held.event.timeStamp > HOLD_TIME;
      held.moved = true;
      held.direction ??= swipeDirection(held.event, event);
      held.taken = rested || held.direction === "sideways";
      if (!held.taken) return;
    }
    const { box, place } = frame();
    const inside = {
      clientX: Math.min(Math.max(event.clientX, box.left), box.right),
      clientY: Math.min(Math.max(event.clientY, box.top), box.bottom),
    };
    held.by = place(inside).map((value, i) => value - held.start[i]);
    showRing(held.cross.map((value, i) => value + held.by[i]));
    report(false);
  }, { signal });
  host.addEventListener("lostpointercapture", (event) => {
    if (event.target !== host || event.pointerId !== held?.event.pointerId) return;
    if (held.by) report(true);
    held = null;
    showRing(null);
  }, { signal });
  for (const type of ["pointerleave", "wheel"]) {
    host.addEventListener(type, () => held || showRing(null), { signal, passive: true });
  }
}
