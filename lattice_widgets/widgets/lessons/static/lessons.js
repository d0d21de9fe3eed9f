// When a step is set up, brings it and its plots into sight together, if they are not already.

const SETTLING = 150; // ms for the step's text and controls to arrive

// Space under the steps, so that the stage can stay whole beside the last that has been opened.
function makeRoom(exercise) {
  const [steps, stage] = [".lw-steps", ".lw-exercise-stage"].map((part) => exercise.querySelector(part));
  const { top } = [...steps.querySelectorAll(".lw-opened")].at(-1).getBoundingClientRect();
  const below = steps.lastElementChild.getBoundingClientRect().bottom - top;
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

export default {
  render({ el }) {
    const life = new AbortController();
    const sizes = new ResizeObserver(() => requestAnimationFrame(() => el.parentElement && makeRoom(el.parentElement)));
    life.signal.addEventListener("abort", () => sizes.disconnect());
    document.addEventListener("click", (event) => {
      const [exercise, step] = [el.parentElement, event.target.closest?.(".lw-set-up")?.closest(".lw-step")];
      if (!step || !exercise?.contains(step)) return;
      const wait = () => {
        if (life.signal.aborted) return;
        if (!step.matches(".lw-current.lw-opened")) return setTimeout(wait, 50);
        for (const part of exercise.querySelectorAll(".lw-exercise-stage, .lw-step")) sizes.observe(part);
        setTimeout(bringIntoSight, SETTLING, exercise);
      };
      wait();
    }, { signal: life.signal, capture: true });
    return () => life.abort();
  },
};
