// A pad on which the shear (γ₁, γ₂) is dragged, clicked or moved with the arrow keys.

const REACH = 1.25; // the shear at the middle of an edge
const SNAP = 0.02; // how near an axis the pointer sticks to it
const STEP = 0.01;
const KNOB_REACH = 22; // pixels from the knob within which a finger takes it

const PAD = `
  <svg viewBox="-100 -100 200 200" tabindex="0" role="application">
    <title>Drag to set the shear. On the dashed circle, det M = 0.</title>
    <path class="lw-pad-rule" d="M-100 0H100M0 -100V100"/>
    <circle class="lw-pad-rule" r="40"/><circle class="lw-pad-rule" r="80"/>
    <circle class="lw-pad-singular"/>
    <text x="96" y="-5" text-anchor="end">γ₁</text><text x="5" y="-87">γ₂</text>
    <text x="30" y="39">0.5</text><text x="59" y="67">1</text>
    <path class="lw-pad-arm"/>
    <g class="lw-pad-knob"><circle r="9"/><path d="M-5.5 0H5.5"/></g>
  </svg>`;

const rounded = (value) => Math.round(value * 1000) / 1000;
const within = (value) => Math.max(-REACH, Math.min(REACH, value));

export default {
  render({ model, el }) {
    el.innerHTML = PAD;
    const pad = el.querySelector("svg");
    const part = (name) => el.querySelector(`.lw-pad-${name}`);

    const show = () => {
      const [g1, g2] = model.get("value");
      const beyond = Math.max(1, Math.abs(g1) / REACH, Math.abs(g2) / REACH);
      const [x, y] = [g1, -g2].map((g) => (100 * g) / REACH / beyond);
      // The bar in the knob lies along φ, half the angle of γ.
      part("knob").setAttribute("transform", `translate(${x} ${y}) rotate(${(-90 * Math.atan2(g2, g1)) / Math.PI})`);
      part("knob").classList.toggle("lw-pad-beyond", beyond > 1);
      part("knob").classList.toggle("lw-pad-zero", !g1 && !g2);
      part("arm").setAttribute("d", `M0 0L${x} ${y}`);
      part("singular").setAttribute("r", (100 * Math.min(model.get("singular"), 2)) / REACH);
      pad.setAttribute("aria-label", `Shear pad, at γ₁ = ${rounded(g1)}, γ₂ = ${rounded(g2)}. Arrow keys move it.`);
    };
    const send = (value) => {
      model.set("value", value.map(rounded));
      model.save_changes();
    };
    const follow = (event) => {
      const box = pad.getBoundingClientRect();
      const shares = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
      send(shares.map((share) => within((2 * share - 1) * REACH)).map((g) => (Math.abs(g) < SNAP ? 0 : g)));
    };

    const onKnob = ({ clientX, clientY }) => {
      const { e: x, f: y } = part("knob").getScreenCTM();
      return Math.hypot(clientX - x, clientY - y) < KNOB_REACH;
    };

    // Off the knob, a finger may mean to scroll. It sets the shear by a tap or by starting sideways.
    let press = null;
    pad.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      pad.setPointerCapture(event.pointerId);
      press = { start: event, taken: event.pointerType === "mouse" || onKnob(event) || !inScroller(pad) };
      if (press.taken) follow(event);
    });
    pad.addEventListener("pointermove", (event) => {
      if (!press) return;
      press.direction ??= swipeDirection(press.start, event);
      press.taken ||= press.direction === "sideways";
      if (press.taken) follow(event);
    });
    pad.addEventListener("pointerup", (event) => press && !press.taken && !press.direction && follow(event));
    pad.addEventListener("lostpointercapture", () => { press = null; });
    pad.addEventListener("touchmove", (event) => {
      if (press?.taken && event.cancelable) event.preventDefault();
    }, { passive: false });
    pad.addEventListener("keydown", (event) => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
      if (!way && event.key !== "0") return;
      event.preventDefault();
      event.stopPropagation();
      const step = event.shiftKey ? 10 * STEP : STEP;
      send(model.get("value").map((g, i) => (way ? g + way[i] * step : 0)));
    });
    model.on("change:value", show);
    model.on("change:singular", show);
    show();
  },
};
