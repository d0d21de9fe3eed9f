// Tells the kernel that a page has loaded or is hidden, and equips the component that holds this widget.

export default {
  initialize({ model }) {
    const report = () => {
      if (model.get("hidden") === document.hidden) return;
      model.set("hidden", document.hidden);
      model.save_changes();
    };
    report();
    document.addEventListener("visibilitychange", report);
    return () => document.removeEventListener("visibilitychange", report);
  },

  render({ model, el }) {
    if (!model.get("loaded")) {
      model.set("loaded", true);
      model.save_changes();
    }
    equipExplanations();
    const life = new AbortController();
    const start = () => {
      const component = el.parentElement;
      if (life.signal.aborted) return;
      if (!component?.isConnected) {
        setTimeout(start, 50);
      } else if (component.classList.contains("lw-control")) {
        equipControl(component, life.signal);
      } else if (component.classList.contains("lw-frame")) {
        equipStage(model, component, life.signal);
      } else if (component.classList.contains("lw-panel")) {
        // Its widgets arrive one by one, so the table may come later than this one.
        const find = () => {
          const table = component.querySelector(".lw-table:has(.widget-html-content)");
          if (table) fitTable(table, life.signal);
          else if (component.classList.contains("lw-has-table") && !life.signal.aborted) setTimeout(find, 50);
        };
        find();
        if (component.parentElement.classList.contains("lw-page")) showStage(model, component.parentElement);
      }
    };
    start();
    return () => life.abort();
  },
};
