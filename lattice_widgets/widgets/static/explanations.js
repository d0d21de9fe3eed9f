// Works the Help button, and opens each explanation beside its own. The browser closes it on Escape or a press elsewhere.

const EDGE = 8; // pixels kept between an explanation and the window's edge

function placeExplanation(note, button) {
  const [at, { width, height }] = [button.getBoundingClientRect(), note.getBoundingClientRect()];
  const within = (wanted, most) => `${Math.max(EDGE, Math.min(wanted, most - EDGE))}px`;
  const fitsBelow = at.bottom + height + 2 * EDGE < innerHeight;
  note.style.left = within(at.left - 2 * EDGE, document.documentElement.clientWidth - width);
  note.style.top = within(fitsBelow ? at.bottom + EDGE : at.top - height - EDGE, innerHeight - height);
}

function equipExplanations() {
  if (window.latticeExplains) return;
  window.latticeExplains = true;
  document.addEventListener("click", (event) => {
    const help = event.target.closest?.(".lw-help");
    if (help) help.ariaPressed = help.closest(".lw-frame").toggleAttribute("data-help");
    const button = event.target.closest?.(".lw-explain");
    if (!button) return;
    const note = (button.popoverTargetElement = button.nextElementSibling);
    requestAnimationFrame(() => placeExplanation(note, button));
  }, { capture: true });
  document.addEventListener("scroll", () => {
    const note = document.querySelector(".lw-explanation:popover-open");
    if (note) placeExplanation(note, note.previousElementSibling);
  }, { capture: true, passive: true });
}
