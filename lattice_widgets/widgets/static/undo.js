// The Undo and Redo buttons and keys. The kernel keeps the steps, and is told where gestures begin.

const WHEEL_PAUSE = 500; // ms that part two turns of the wheel
const ARROW = "M7 4 3 8l4 4M3 8h7a4 4 0 0 1 0 8H8";

function reportGestures(root, tell, signal) {
  const options = { signal, capture: true, passive: true };
  const ours = (event) => event.target.closest?.(".lw-undo, .lw-tools, .lw-chooser");
  const fingers = new Set();
  root.addEventListener("pointerdown", (event) => {
    if (ours(event)) return;
    if (event.isPrimary) tell("hold");
    fingers.add(event.pointerId);
  }, options);
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, (event) => fingers.delete(event.pointerId) && !fingers.size && tell("release"), options);
  }
  root.addEventListener("keydown", (event) => {
    const acts = /^(Arrow|Page|Home|End|Enter)/.test(event.key) || (/^[ +=0-]$/.test(event.key) && !isTyping(event));
    if (acts && !event.repeat && !ours(event)) tell("begin");
  }, options);
  // A field can also be left, and a menu or a switch set by a screen reader, with neither.
  root.addEventListener("change", (event) => event.detail !== "stepped" && tell("begin"), options);
  root.addEventListener("click", (event) => event.detail === 0 && !ours(event) && tell("begin"), options);
  let lastTurn = -Infinity;
  root.addEventListener("wheel", (event) => {
    if (event.timeStamp > lastTurn + WHEEL_PAUSE && event.target.closest(".lw-plot")) tell("begin");
    lastTurn = event.timeStamp;
  }, options);
}

const isTyping = (event) => event.target.matches?.("input[type=text], textarea");

function listenForKeys(root, travel, signal) {
  // Typing that has not been entered yet is the browser's to undo.
  let unfinished = null;
  root.addEventListener("input", (event) => { unfinished = isTyping(event) && event.target; }, { signal, capture: true });
  root.addEventListener("change", () => { unfinished = null; }, { signal, capture: true });
  // As an app the whole page is ours. In a notebook the keys are, only while the focus is inside.
  const scope = document.body.dataset.voila ? document : root;
  root.dataset.lmSuppressShortcuts = "true";
  scope.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || event.target === unfinished) return;
    if (key !== "z" && !(key === "y" && event.ctrlKey)) return;
    event.preventDefault();
    event.stopPropagation();
    travel(key === "y" || event.shiftKey ? "redo" : "undo");
  }, { signal, capture: true });
}

export default {
  render({ model, el }) {
    const life = new AbortController();
    const ask = connect(model, life.signal);
    // The first answer shows that the last value of a drag, which may be held back, has been sent.
    const travel = (action) => ask("wait").then(() => ask(action));
    const command = /Mac/.test(navigator.platform) ? "⌘" : "Ctrl+";
    for (const [action, name, keys] of [["undo", "Undo", "Z"], ["redo", "Redo", "Shift+Z"]]) {
      const button = Object.assign(document.createElement("button"), {
        type: "button", className: `lw-button lw-icon lw-${action}-button`, ariaLabel: name, title: `${name} (${command}${keys})`,
        innerHTML: `<svg viewBox="0 0 18 20" aria-hidden="true"><path d="${ARROW}"/></svg>`,
        onclick: () => travel(action),
      });
      const show = () => { button.disabled = !model.get(`can_${action}`); };
      model.on(`change:can_${action}`, show);
      show();
      el.append(button);
    }
    const start = () => {
      const root = el.closest(".lw-frame");
      if (life.signal.aborted) return;
      if (!root) return setTimeout(start, 50);
      reportGestures(root, (action) => model.send({ action }), life.signal);
      listenForKeys(root, travel, life.signal);
    };
    start();
    return () => life.abort();
  },
};
