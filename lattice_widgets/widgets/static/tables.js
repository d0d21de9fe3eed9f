// A table's width depends on its numbers and on the reader's fonts. Rather than cut a column in
// half, this steps through the stylesheet's ever narrower forms of it until one fits.

const NARROWEST_FORM = 5;
const SETTLING_TIME = 400; // ms. It widens only at rest, so that it does not flicker in a drag.

function fitTable(holder, signal) {
  const content = holder.querySelector(".widget-html-content");
  const narrow = (form) => {
    holder.dataset.form = form;
    if (form < NARROWEST_FORM && content.scrollWidth > content.clientWidth) narrow(form + 1);
  };
  let timer;
  const changes = new MutationObserver(() => {
    // Just before the next frame, whose layout this then shares.
    requestAnimationFrame(() => narrow(Number(holder.dataset.form ?? 0)));
    clearTimeout(timer);
    timer = setTimeout(narrow, SETTLING_TIME, 0);
  });
  let width = null;
  const sizes = new ResizeObserver(() => {
    if (width !== (width = holder.clientWidth)) requestAnimationFrame(() => narrow(0));
  });
  changes.observe(content, { childList: true });
  sizes.observe(holder);
  signal.addEventListener("abort", () => [changes, sizes].forEach((watcher) => watcher.disconnect()));
}
