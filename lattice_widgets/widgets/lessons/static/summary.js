// The end of a lesson: what the student predicted and what they found, on the page and as a file.

const SUMMARY = `
  <h2>What you predicted, and what you found</h2>
  <p class="lw-tally"></p>
  <ol></ol>
  <div class="lw-hand-in">
    <label>Your name <input type="text" autocomplete="name"></label>
    <button type="button" class="lw-button lw-download">Download to hand in</button>
    <button type="button" class="lw-button lw-start-again">Start again</button>
  </div>
  <p class="lw-kept"></p>`;
const KEPT = "Your answers are kept in this browser, and nowhere else. On a shared computer, press Start again when you have finished.";
const NOT_KEPT = "This browser does not keep your answers, so download them before you leave the page.";

const element = (tag, ...children) => {
  const made = document.createElement(tag);
  made.append(...children); // A string stays text.
  return made;
};

const cameTrue = ({ work, correct }) => work.checked && !work.late && work.predicted === correct;

// Each row is a heading, a choice (or nothing) and a remark.
function rowsOf(step) {
  const { work, correct } = step;
  const predicted = work.setUpAt ? work.predicted : work.choice;
  const remark = work.late ? " (picked after seeing the plots)" : cameTrue(step) ? " ✓" : "";
  return [
    ["Predicted", predicted, predicted ? remark : "no prediction"],
    work.checked ? ["Found", correct, ""] : ["Found", "", "not checked yet"],
  ];
}

function tallyOf(steps) {
  const checked = steps.filter(({ work }) => work.checked).length;
  return `Steps checked: ${checked} of ${steps.length}. Predictions that came true: ${steps.filter(cameTrue).length}.`;
}

// The step's own text, copied with its mathematics typeset.
const copyOf = (shown) => [...shown.cloneNode(true).childNodes];

function itemOf(step) {
  const labels = step.card.querySelectorAll(".lw-choices input + span");
  const shown = (choice) => (step.choices.includes(choice) ? copyOf(labels[step.choices.indexOf(choice)]) : [choice]);
  const question = [...step.card.querySelector(".lw-choices").parentElement.children].slice(0, -1).map((part) => part.cloneNode(true));
  question[0].querySelector("strong").remove();
  const row = (heading, ...text) => element("div", element("dt", heading), element("dd", ...text));
  const rows = rowsOf(step).map(([heading, choice, remark]) => row(heading, ...shown(choice), remark));
  if (step.work.note) rows.push(row("Explained", step.work.note));
  return element("li", ...question, element("dl", ...rows));
}

function textOf(lesson, title, steps) {
  const indented = (text) => text.replaceAll("\n", "\n      ");
  const lines = [title, `Name: ${load(keyOf(lesson)).note}`, `Date: ${new Date().toLocaleString()}`, tallyOf(steps)];
  steps.forEach((step, index) => {
    lines.push("", `${index + 1}. ${step.question}`);
    lines.push(...rowsOf(step).map(([heading, choice, remark]) => `   ${heading}: ${choice}${remark}`));
    if (step.work.note) lines.push(`   Asked to explain: ${step.explain}`, `   Explained: ${indented(step.work.note)}`);
  });
  const known = [keyOf(lesson), ...steps.map(({ key }) => key)];
  for (const key of keysOf(lesson).filter((each) => !known.includes(each))) {
    const { predicted, note } = load(key);
    if (predicted || note) lines.push("", `No longer on the page: ${questionOf(key)}`);
    if (predicted) lines.push(`   Predicted: ${predicted}`);
    if (note) lines.push(`   Explained: ${indented(note)}`);
  }
  return `${lines.join("\n")}\n`;
}

function download(lesson, title, steps) {
  // The byte order mark tells any editor that the Greek letters are UTF-8.
  const file = new Blob(["\ufeff", textOf(lesson, title, steps)], { type: "text/plain;charset=utf-8" });
  const name = `${lesson.replace(/\.ipynb$/, "") || "lesson"}-answers.txt`;
  const link = Object.assign(element("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function showSummary(holder, lesson, steps) {
  if (!steps.length) return holder.replaceChildren();
  if (!holder.firstChild) holder.append(Object.assign(element("section"), { className: "lw-summary", innerHTML: SUMMARY }));
  holder.querySelector(".lw-tally").textContent = tallyOf(steps);
  holder.querySelector("ol").replaceChildren(...steps.map(itemOf));
  holder.querySelector(".lw-kept").textContent = unsaved.size ? NOT_KEPT : KEPT;
  setText(holder.querySelector(".lw-hand-in input"), load(keyOf(lesson)).note);
}

// Writing even the same text would move the caret of someone who is typing.
function setText(field, text) {
  if (field.value !== text) field.value = text;
}
