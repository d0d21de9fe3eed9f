// ipywidgets leaves slider handles without a name and toggle buttons without a state.
// This supplies both inside the control that holds the widget.

function describe(control) {
  for (const handle of control.querySelectorAll(".noUi-handle")) {
    const label = handle.closest(".widget-slider").querySelector("label");
    handle.setAttribute("aria-label", label.textContent);
    if (label.title) handle.setAttribute("aria-valuetext", label.title);
  }
  for (const button of control.querySelectorAll(".widget-toggle-button")) {
    button.setAttribute("aria-pressed", button.classList.contains("mod-active"));
  }
}

export default {
  render({ model, el }) {
    if (!model.get("loaded")) {
      model.set("loaded", true);
      model.save_changes();
    }
    let timer;
    let watcher;
    const start = () => {
      const control = el.parentElement;
      if (!control?.isConnected) {
        timer = setTimeout(start, 50);
      } else if (control.classList.contains("lw-control")) {
        describe(control);
        // JupyterLab would take the keys for its own shortcuts.
        control.dataset.lmSuppressShortcuts = "true";
        watcher = new MutationObserver(() => describe(control));
        watcher.observe(control, { subtree: true, childList: true, attributeFilter: ["class", "title"] });
      }
    };
    start();
    return () => {
      clearTimeout(timer);
      watcher?.disconnect();
    };
  },
};
