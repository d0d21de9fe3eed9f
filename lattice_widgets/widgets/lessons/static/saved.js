// What a student has done, kept in their own browser: one item for each question of each lesson.
// A question is known by its words, and a choice by its own, so that steps may be added, moved or
// reworded without an answer landing on the wrong one.

const PREFIX = "lattice-widgets lesson ";
const BLANK = {
  choice: "", // the one that is picked now
  predicted: "", // the one that was picked when the plots were first shown
  late: false, // none was, so `predicted` is the first that was checked
  checked: false,
  told: false, // has asked for the right answer
  note: "",
  setUpAt: 0, // times, in ms since 1970
  touchedAt: 0,
};

// What the browser refused to store lasts as long as the page. All its exercises share this.
const unsaved = (globalThis.latticeUnsavedAnswers ??= new Map());

const keyOf = (...names) => PREFIX + JSON.stringify(names);

function load(key) {
  let found;
  try {
    found = unsaved.get(key) ?? JSON.parse(localStorage.getItem(key));
  } catch {
    // Storage is blocked, or the item is damaged.
  }
  const valid = ([name, blank]) => [name, typeof found?.[name] === typeof blank ? found[name] : blank];
  return Object.fromEntries(Object.entries(BLANK).map(valid));
}

function save(key, changes) {
  const work = { ...load(key), ...changes };
  try {
    localStorage.setItem(key, JSON.stringify(work));
    unsaved.delete(key);
  } catch {
    unsaved.set(key, work);
  }
}

// The keys of all that is kept for a lesson, even of questions that it no longer has.
function keysOf(lesson) {
  let stored = [];
  try {
    stored = Object.keys(localStorage);
  } catch {
    // Storage is blocked.
  }
  const start = keyOf(lesson).slice(0, -1);
  return [...new Set([...stored, ...unsaved.keys()])].filter((key) => key.startsWith(start));
}

const questionOf = (key) => JSON.parse(key.slice(PREFIX.length))[1];

function forget(lesson) {
  for (const key of keysOf(lesson)) {
    unsaved.delete(key);
    try {
      localStorage.removeItem(key);
    } catch {
      // Storage is blocked.
    }
  }
}
