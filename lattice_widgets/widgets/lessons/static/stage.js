// Keeps a step and its plots in sight together, and enlarges a plot.

const SETTLING = 150; // ms for the step's text and controls to arrive
const UNDER_REPLY = 48; // pixels, for the button that follows a reply

// Space under the steps, so that the stage can stay whole beside the last that has been opened.
function makeRoom(exercise) {
  const [steps, stage] = [".lw-steps", ".lw-exercise-stage"].map((part) => exercise.querySelector(part));
  const last = [...steps.querySelectorAll(".lw-opened")].at(-1);
  const below = last ? steps.lastElementChild.getBoundingClientRect().bottom - last.getBoundingClientRect().top : Infinity;
  steps.style.setProperty("--lw-spare", `${Math.max(0, Math.ceil(stage.offsetHeight - below))}px`);
}

function bringIntoSight(exercise) {
  const [step, stage] = [".lw-current", ".lw-exercise-stage"].map((part) => exercise.querySelector(part));
  makeRoom(exercise);
  const [text, plots] = [step, stage].map((part) => part.getBoundingClientRect());
  const beside = plots.left >= text.right;
  const inSight = Math.min(text.top, plots.top) >= 0 && plots.bottom <= innerHeight + 1 && text.bottom <= (beside ? innerHeight : plots.top);
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  if (!inSight) step.scrollIntoView({ block: "start", behavior: still ? "instant" : "smooth" });
}

// A reply points at the plots, so it must neither lie under them nor leave them behind.
function bringReplyIntoSight(reply) {
  const stage = reply.closest(".lw-exercise").querySelector(".lw-exercise-stage");
  const plots = stage.getBoundingClientRect();
  const beside = plots.left >= reply.getBoundingClientRect().right;
  const covered = beside ? 0 : Math.max(0, innerHeight - plots.top);
  reply.style.scrollMarginBottom = `${covered + UNDER_REPLY}px`;
  if (plots.top < 0) stage.scrollIntoView({ block: "nearest", behavior: "instant" });
  reply.scrollIntoView({ block: "nearest", behavior: "instant" });
}

// One plot takes the whole stage. The other keeps its heading, whose button swaps the two.
function enlargePlot(exercise, chosen) {
  for (const panel of exercise.querySelectorAll(".lw-panel")) {
    panel.toggleAttribute("data-enlarged", panel === chosen);
    panel.querySelector(".lw-enlarge")?.setAttribute("aria-pressed", panel === chosen);
  }
  exercise.toggleAttribute("data-enlarged", Boolean(chosen));
}

function when(condition, signal, action) {
  if (signal.aborted) return;
  if (condition()) action();
  else setTimeout(when, 50, condition, signal, action);
}

function equipExerciseStage(exercise, signal) {
  const sizes = new ResizeObserver(() => requestAnimationFrame(() => makeRoom(exercise)));
  for (const part of exercise.querySelectorAll(".lw-exercise-stage, .lw-step")) sizes.observe(part);
  signal.addEventListener("abort", () => sizes.disconnect());
  exercise.addEventListener("click", ({ target }) => {
    const panel = target.closest(".lw-enlarge")?.closest(".lw-panel");
    if (panel) enlargePlot(exercise, "enlarged" in panel.dataset ? null : panel);
    const step = target.closest(".lw-set-up")?.closest(".lw-step");
    if (!step) return;
    enlargePlot(exercise, null); // The task may speak of both plots.
    when(() => step.matches(".lw-current.lw-opened"), signal, () => setTimeout(bringIntoSight, SETTLING, exercise));
  }, { signal, capture: true });
  exercise.addEventListener("keydown", ({ key }) => {
    if (key === "Escape" && !document.querySelector(":popover-open")) enlargePlot(exercise, null);
  }, { signal });
}
