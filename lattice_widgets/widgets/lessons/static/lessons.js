// When a step is set up, brings it and its plots into sight together, if they are not already.

const SETTLING = 150; // ms for the step's text and controls to arrive

function bringIntoSight(exercise) {
  const [step, stage] = [".lw-current", ".lw-exercise-stage"].map((part) => exercise.querySelector(part));
  const [text, plots] = [step, stage].map((part) => part.getBoundingClientRect());
  const beside = plots.left >= text.right;
  const inSight = plots.top >= 0 && plots.bottom <= innerHeight + 1 && text.bottom <= (beside ? innerHeight : plots.top);
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  if (!inSight) step.scrollIntoView({ block: "start", behavior: still ? "instant" : "smooth" });
}

export default {
  render({ el }) {
    const life = new AbortController();
    document.addEventListener("click", (event) => {
      const [exercise, step] = [el.parentElement, event.target.closest?.(".lw-set-up")?.closest(".lw-step")];
      if (!step || !exercise?.contains(step)) return;
      const wait = () => {
        if (life.signal.aborted) return;
        if (step.matches(".lw-current.lw-opened")) setTimeout(bringIntoSight, SETTLING, exercise);
        else setTimeout(wait, 50);
      };
      wait();
    }, { signal: life.signal, capture: true });
    return () => life.abort();
  },
};
