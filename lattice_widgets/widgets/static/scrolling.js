// Scrolling comes first: where the page can scroll, the wheel and an upright swipe belong to it.

const SWIPE_SLOP = 12; // pixels that a finger travels before its direction is judged

// Whether the wheel or a swipe over `element` would scroll something.
function inScroller(element) {
  const overflows = (box) => box.scrollHeight > box.clientHeight + 1;
  for (let box = element.parentElement; box && box !== document.body; box = box.parentElement) {
    if (/auto|scroll/.test(getComputedStyle(box).overflowY) && overflows(box)) return true;
  }
  return overflows(document.scrollingElement);
}

// "sideways" or "upright" for a finger that has gone from `start` to `now`; null if too soon to say.
function swipeDirection(start, now) {
  const [across, down] = [Math.abs(now.clientX - start.clientX), Math.abs(now.clientY - start.clientY)];
  if (Math.hypot(across, down) < SWIPE_SLOP) return null;
  return across > 1.5 * down ? "sideways" : "upright";
}
