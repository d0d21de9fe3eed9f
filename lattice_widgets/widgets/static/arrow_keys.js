// The arrow keys move the source, on a plot that has one.

const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const LONG_STEP = 10; // with Shift

function listenForArrows(model, host, signal) {
  const id = Math.random().toString(36);
  let sum = [0, 0];
  const step = (event) => {
    const way = WAYS[event.key];
    if (!way || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    sum = sum.map((part, i) => part + way[i] * (event.shiftKey ? LONG_STEP : 1));
    model.set("moved", { id, sum });
    model.save_changes();
  };
  host.addEventListener("keydown", step, { signal });
  // With nothing focused they come here too, unless there is a page for them to scroll.
  document.addEventListener("keydown", (event) => {
    const idle = event.target === document.body && document.body.dataset.voila;
    if (!idle || !WAYS[event.key] || !host.offsetParent || inScroller(host) || event.defaultPrevented) return;
    host.focus();
    host.dispatchEvent(new KeyboardEvent("keydown", event));
    event.preventDefault();
  }, { signal });
}
