// Three waits in the widget libraries are too short for a slow phone or a crowded server, and none
// has a setting.
(() => {
  const LONG = 600_000; // ms

  // After four seconds without the kernel's widgets, the manager asks for hundreds one by one.
  const setTimer = window.setTimeout;
  window.setTimeout = (action, delay, ...rest) => {
    const forWidgets = delay === 4000 && String(action).includes("Control comm did not respond");
    return setTimer(action, forWidgets ? LONG : delay, ...rest);
  };

  // anywidget reports an error if a widget's script takes two seconds to start.
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (delay) => timeout(delay === 2000 ? LONG : delay);

  // The manager looks for a model for two seconds. If the page is busy making the models as they run
  // out, it does not look again, and shows an error in place of the widget.
  let app;
  Object.defineProperty(window, "jupyterapp", {
    configurable: true,
    get: () => app,
    set(started) {
      const manager = (app = started).widgetManager;
      if (!manager) return;
      const find = manager.get_model.bind(manager);
      manager.get_model = (id) =>
        Promise.resolve(find(id)).catch((error) => (manager.has_model(id) ? find(id) : Promise.reject(error)));
    },
  });
})();
