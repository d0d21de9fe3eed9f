// What ipywidgets' own inputs lack: names and states for screen readers, arrow keys in a number
// field, and a slider that lets a swipe pass.

function describe(control) {
  for (const handle of control.querySelectorAll(".noUi-handle")) {
    const label = handle.closest(".widget-slider").querySelector("label");
    handle.setAttribute("aria-label", label.textContent);
    if (label.title) handle.setAttribute("aria-valuetext", label.title);
  }
  for (const button of control.querySelectorAll(".widget-toggle-button")) {
    button.setAttribute("aria-pressed", button.classList.contains("mod-active"));
  }
  for (const input of control.querySelectorAll(".lw-field input:not([role])")) {
    input.setAttribute("role", "spinbutton");
    Object.assign(input, { autocomplete: "off", spellcheck: false });
    // A phone's keypad for numbers may have no minus sign.
    if (input.closest(".lw-unsigned")) input.inputMode = "decimal";
  }
}

// 1 for a whole number or an angle, the second digit of a number that spans decades, and else 0.01.
function stepOf(input, value, way) {
  if (input.closest(".lw-unit-steps")) return 1;
  const decade = 10 ** Math.floor(Math.log10(Math.abs(value) * (1 + way * Math.sign(value) * 1e-9)));
  const usual = Math.max(0.01, decade / 100);
  return input.closest(".lw-ratio-steps") && value ? Math.min(usual, decade / 10) : usual;
}

// Up and down go to the next round value, and ten times as far with Shift.
function stepField(event) {
  const input = event.target;
  const way = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!way || event.defaultPrevented || !input.matches(".lw-field input")) return;
  const value = Number(input.value);
  if (!input.value.trim() || !Number.isFinite(value)) return;
  event.preventDefault();
  const step = stepOf(input, value, way);
  const steps = way * (Math.floor((way * value) / step + 1e-6) + (event.shiftKey ? 10 : 1));
  const least = input.closest(".lw-unsigned") ? 0 : -Infinity;
  input.value = Math.max(Number((steps * step).toPrecision(12)), least);
  input.dispatchEvent(new CustomEvent("change", { bubbles: true, detail: "stepped" }));
}

// A number that is typed just as it was shown is still a change, if it was shown rounded.
function sendRetyped(control, signal) {
  let [shown, typedIn] = [null, null];
  const options = { signal, capture: true };
  control.addEventListener("beforeinput", ({ target }) => {
    if (typedIn !== target) [shown, typedIn] = [target.value, target];
  }, options);
  control.addEventListener("change", () => { typedIn = null; }, options);
  const enter = ({ target, key }) => {
    if (target !== typedIn || (key && key !== "Enter") || !target.matches(".lw-field input")) return;
    if (target.value !== shown) return;
    target.value = `${shown} `;
    target.dispatchEvent(new Event("change", { bubbles: true }));
  };
  for (const type of ["keydown", "focusout"]) control.addEventListener(type, enter, options);
}

// An upright swipe that starts on a slider scrolls the page, and leaves the value alone.
function spareSwipes(control, signal) {
  const options = { signal, capture: true, passive: true };
  let [start, direction] = [null, null];
  const begin = (event) => {
    [start, direction] = [event.target.closest(".noUi-target") && event.touches[0], null];
    // The slider would jump to a finger as it lands. A tap still gets there, as the click that follows.
    if (start && !event.target.closest(".noUi-handle")) event.stopPropagation();
  };
  const move = (event) => {
    if (!start) return;
    direction ??= swipeDirection(start, event.touches[0]);
    if (direction !== "sideways") event.stopPropagation();
  };
  control.addEventListener("touchstart", begin, options);
  control.addEventListener("touchmove", move, options);
}

function equipControl(control, signal) {
  describe(control);
  // JupyterLab would take the keys for its own shortcuts.
  control.dataset.lmSuppressShortcuts = "true";
  // On the way down, since a text box stops its keys from bubbling up.
  control.addEventListener("keydown", stepField, { signal, capture: true });
  sendRetyped(control, signal);
  spareSwipes(control, signal);
  const watcher = new MutationObserver(() => describe(control));
  watcher.observe(control, { subtree: true, childList: true, attributeFilter: ["class", "title"] });
  signal.addEventListener("abort", () => watcher.disconnect());
}
