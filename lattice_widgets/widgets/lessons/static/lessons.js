// Works the choices and replies of an exercise, and returns a student to their place.
// Every input is saved first, and the page is then drawn from what is saved.

const CHANGED = "lattice-lesson-changed";
const inVoila = Boolean(document.body.dataset.voila);

// The steps of all the exercises of a page that are ready, in order, with the work on each.
function stepsIn(page, lesson) {
  const asked = [];
  return [...page.querySelectorAll(".lw-exercise")].flatMap((exercise) =>
    (exercise.outlines ?? []).map((outline, index) => {
      const key = keyOf(lesson, outline.question, asked.filter((each) => each === outline.question).length);
      asked.push(outline.question);
      const work = load(key);
      if (!outline.choices.includes(work.choice)) Object.assign(work, { choice: "", checked: false }); // since reworded
      return { ...outline, exercise, index, key, work, card: exercise.querySelectorAll(".lw-step")[index] };
    }),
  );
}

const hasChoices = (step) => step.choices.length > 0;
const pickedIn = ({ card, choices }) => choices[[...card.querySelectorAll(".lw-choices input")].findIndex((radio) => radio.checked)];
const latest = (steps, time) => steps.filter(({ work }) => work[time]).sort((a, b) => a.work[time] - b.work[time]).at(-1);

function placeIn(steps) {
  const opened = steps.filter(({ work }) => work.setUpAt).map(({ index }) => index);
  return { opened, current: latest(steps, "setUpAt")?.index ?? null };
}

function showWork({ card, choices, correct, work, index }, group) {
  card.querySelectorAll(".lw-choices input").forEach((radio, place) => {
    radio.name = `${group}-${index}`;
    radio.checked = choices[place] === work.choice;
    radio.parentElement.toggleAttribute("data-predicted", choices[place] === work.predicted && !work.late);
  });
  for (const reply of card.querySelectorAll(".lw-reply")) {
    const choice = choices[reply.dataset.choice];
    reply.toggleAttribute("data-shown", work.checked && (choice === work.choice || (work.told && choice === correct)));
  }
  card.querySelector(".lw-check").hidden = work.checked;
  card.querySelector(".lw-tell").hidden = !work.checked || work.told || work.choice === correct;
  if (work.choice) delete card.dataset.unpicked;
  setText(card.querySelector(".lw-own-words"), work.note);
}

// The button that was pressed has gone, so the keyboard and a screen reader go on from the reply.
function goToReply(card) {
  const reply = [...card.querySelectorAll(".lw-reply[data-shown]")].at(-1);
  reply.focus({ preventScroll: true });
  bringReplyIntoSight(reply);
}

function returnToPlace(steps, signal) {
  const last = latest(steps(), "touchedAt");
  if (!last) return;
  const moved = new AbortController(); // by the student, who then knows best
  for (const input of ["wheel", "pointerdown", "keydown"]) addEventListener(input, () => moved.abort(), { signal });
  const resumed = () =>
    !document.getElementById("lattice-splash") && steps().every(({ work, card }) => !work.setUpAt || card.matches(".lw-opened"));
  when(resumed, moved.signal, () =>
    setTimeout(() => moved.signal.aborted || last.card.scrollIntoView({ block: "start", behavior: "instant" }), SETTLING),
  );
}

function equipExercise(exercise, model, holder, signal) {
  const page = exercise.closest(".jp-Notebook") ?? document.body;
  const lesson = inVoila ? decodeURIComponent(location.pathname.split("/").at(-1)) : model.get("notebook");
  const group = `lw-${Math.random().toString(36).slice(2)}`;
  const steps = () => stepsIn(page, lesson);
  const own = () => steps().filter((step) => step.exercise === exercise);
  const announce = () => dispatchEvent(new Event(CHANGED));
  let known = placeIn([]); // to the kernel

  function show() {
    if (!exercise.isConnected) return;
    const all = steps();
    const mine = all.filter((step) => step.exercise === exercise);
    for (const step of mine.filter(hasChoices)) showWork(step, group);
    showSummary(holder, lesson, all.at(-1).exercise === exercise ? all.filter(hasChoices) : []);
  }

  function resume() {
    const place = placeIn(own());
    if (exercise.isConnected && JSON.stringify(place) !== JSON.stringify(known)) model.send((known = place));
  }

  function change(step, changes) {
    save(step.key, { ...changes, touchedAt: Date.now() });
    known = placeIn(own()); // A step's own button tells the kernel.
    announce();
  }

  const on = (type, selector, action) =>
    exercise.addEventListener(type, ({ target }) => {
      if (target.closest(selector)) action(own().find(({ card }) => card.contains(target)), target);
    }, { signal, capture: true });

  on("change", ".lw-choices input", (step) => change(step, { choice: pickedIn(step), checked: step.work.checked }));
  on("click", ".lw-set-up", (step) => {
    change(step, { setUpAt: Date.now(), ...(step.work.setUpAt ? {} : { predicted: step.work.choice }) });
  });
  on("click", ".lw-check", (step) => {
    const { choice, predicted, setUpAt } = step.work;
    if (!choice) {
      step.card.dataset.unpicked = "";
      return step.card.querySelector(".lw-choices input").focus();
    }
    // A step that was set up from Python has not been seen to open.
    change(step, { checked: true, setUpAt: setUpAt || Date.now(), ...(predicted ? {} : { predicted: choice, late: true }) });
    goToReply(step.card);
  });
  on("click", ".lw-tell", (step) => {
    change(step, { told: true });
    goToReply(step.card);
  });
  on("input", ".lw-own-words", (step, field) => change(step, { note: field.value }));
  on("input", ".lw-hand-in input", (_, field) => save(keyOf(lesson), { note: field.value }));
  on("click", ".lw-download", () => {
    const title = page.querySelector(".jp-RenderedMarkdown h1")?.textContent.replace(/¶$/, "") ?? "Lesson";
    download(lesson, title, steps().filter(hasChoices));
  });
  on("click", ".lw-start-again", () => {
    if (!confirm("Erase your choices and notes for this lesson?")) return;
    forget(lesson);
    for (const answer of page.querySelectorAll(".lw-step details")) answer.open = false;
    announce();
    page.querySelector(".lw-choices input").focus();
  });

  addEventListener(CHANGED, () => [show(), resume()], { signal });
  // Another tab with the same lesson shares its choices and notes, and leaves these plots alone.
  addEventListener("storage", ({ key }) => {
    if (!key?.startsWith(PREFIX)) return;
    known = placeIn(own());
    show();
  }, { signal });
  // The summary copies the questions, whose mathematics is typeset some time after they appear.
  const nearing = new IntersectionObserver(show);
  nearing.observe(holder);
  addEventListener("beforeprint", show, { signal });
  signal.addEventListener("abort", () => {
    nearing.disconnect();
    delete exercise.outlines;
    announce();
  });

  // JupyterLab would take Enter and the arrow keys for its own commands.
  for (const part of [exercise.querySelector(".lw-steps"), holder]) part.dataset.lmSuppressShortcuts = "true";
  // It also cancels a new line anywhere in a cell.
  exercise.addEventListener("beforeinput", ({ target, inputType, defaultPrevented }) => {
    if (inputType !== "insertLineBreak" || !defaultPrevented || !target.matches(".lw-own-words")) return;
    target.setRangeText("\n", target.selectionStart, target.selectionEnd, "end");
    target.dispatchEvent(new Event("input", { bubbles: true }));
  }, { signal });

  exercise.outlines = model.get("steps");
  // On a slow device, a student may have picked before this script began.
  for (const step of own().filter(pickedIn)) {
    const choice = pickedIn(step);
    const setUp = step.card.matches(".lw-opened") && !step.work.setUpAt;
    save(step.key, { choice, ...(setUp ? { predicted: choice, setUpAt: Date.now() } : {}) });
  }
  announce();
  if (inVoila && [...page.querySelectorAll(".lw-exercise")].every((each) => each.outlines)) returnToPlace(steps, signal);
}

export default {
  render({ model, el }) {
    const life = new AbortController();
    // The widgets of an exercise arrive one by one, and the text of its steps later still.
    const count = (selector) => el.parentElement.querySelectorAll(selector).length;
    const outlines = model.get("steps");
    const arrived = () =>
      el.isConnected && count(".lw-exercise-stage") && count(".lw-step") === outlines.length &&
      [".lw-choices", ".lw-own-words"].every((part) => count(part) === outlines.filter(hasChoices).length);
    when(arrived, life.signal, () => {
      equipExerciseStage(el.parentElement, life.signal);
      equipExercise(el.parentElement, model, el, life.signal);
    });
    return () => life.abort();
  },
};
