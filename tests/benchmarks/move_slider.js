// Step the ω slider to and fro, and return the milliseconds from each key to the last redrawn plot.
async ({ steps, pause, patience, plot = ".lw-page-explore .lw-panel", slider = ".lw-slider-omega" }) => {
  const SWING = 10; // steps each way
  const panels = [...document.querySelectorAll(plot)];
  const handle = [...document.querySelectorAll(`${slider} .noUi-handle`)].find((h) => h.offsetParent);
  const field = handle.closest(slider).querySelector("input, .widget-readout");
  const reading = () => field.value ?? field.textContent;
  const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));
  const redrawn = (panel) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error("a plot was not redrawn")), patience);
      const watcher = new MutationObserver(() => {
        watcher.disconnect();
        clearTimeout(timer);
        requestAnimationFrame(() => setTimeout(resolve));
      });
      for (const curve of panel.querySelectorAll(".curve")) {
        watcher.observe(curve, { subtree: true, attributeFilter: ["d"] });
      }
    });
  const times = [];
  for (let step = 0; step < steps; step++) {
    const key = Math.floor(step / SWING) % 2 ? "ArrowRight" : "ArrowLeft";
    const [before, start, done] = [reading(), performance.now(), Promise.all(panels.map(redrawn))];
    handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    await done;
    times.push(performance.now() - start);
    // Let the rest of this step arrive, or it would be taken for the answer to the next.
    while (reading() === before && performance.now() - start < patience) await sleep(5);
    await jupyterapp.widgetManager.kernel.requestKernelInfo();
    await new Promise(requestAnimationFrame);
    await sleep(pause);
  }
  return times;
}
