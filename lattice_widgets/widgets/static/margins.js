// A figure's margins grow with its type, which the stylesheet scales by `--lw-scale`.

async function followScale(model, host, signal) {
  const figure = await model.widget_manager.get_model(model.get("figure_id"));
  let shown = 1;
  const watcher = new ResizeObserver(() => {
    const scale = Number(getComputedStyle(host).getPropertyValue("--lw-scale")) || 1;
    if (scale === shown || !host.clientWidth) return;
    shown = scale;
    host.toggleAttribute("data-large", scale > 1);
    const sides = Object.entries(model.get("margin")).map(([side, pixels]) => [side, pixels * scale]);
    figure.set_state({ fig_margin: Object.fromEntries(sides) });
  });
  watcher.observe(host);
  signal.addEventListener("abort", () => watcher.disconnect());
}
