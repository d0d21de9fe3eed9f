// The note of the marker under the pointer. bqplot's own tooltip is written once, on entry, and so
// goes stale under a pointer that rests while the markers move.

const REACH = { mouse: 9, touch: 18 }; // pixels within which a marker answers

function listenForHover(model, host, { frame, locate }, signal) {
  const tip = Object.assign(document.createElement("div"), { className: "lw-tip", hidden: true });
  tip.setAttribute("role", "tooltip");
  host.appendChild(tip);
  signal.addEventListener("abort", () => tip.remove());

  let pointer = null;
  const show = () => {
    tip.hidden = true;
    if (!pointer || !locate(pointer)) return;
    const { screen } = frame();
    let [nearest, least] = [null, REACH[pointer.pointerType] ?? REACH.mouse];
    for (const [u, v, text] of model.get("notes")) {
      const [x, y] = screen([u, v]);
      const distance = Math.hypot(x - pointer.clientX, y - pointer.clientY);
      if (distance < least) [nearest, least] = [{ x, y, text }, distance];
    }
    if (!nearest) return;
    Object.assign(tip, { textContent: nearest.text, hidden: false });
    const box = host.getBoundingClientRect();
    const [x, y] = [nearest.x - box.left - tip.offsetWidth / 2, nearest.y - box.top];
    const above = y - REACH.touch - tip.offsetHeight;
    tip.style.left = `${Math.max(0, Math.min(x, box.width - tip.offsetWidth))}px`;
    tip.style.top = `${above < 0 ? y + REACH.touch : above}px`;
  };
  const rest = (event) => {
    pointer = event;
    show();
  };
  host.addEventListener("pointermove", (event) => rest(event.buttons ? null : event), { signal });
  host.addEventListener("pointerup", rest, { signal });
  // A finger leaves as soon as it lifts, and its note should stay.
  host.addEventListener("pointerleave", (event) => event.pointerType === "touch" || rest(null), { signal });
  host.addEventListener("wheel", () => { tip.hidden = true; }, { signal, passive: true });
  model.on("change:notes change:heard", show);
}
