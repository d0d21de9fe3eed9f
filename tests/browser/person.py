"""What a person can do to a page: the wheel, the keys and a finger. Nothing scrolls by script."""

from tests.browser.harness import wait_until

SCREENS = {
    "laptop": (1440, 900),
    "small laptop": (1366, 650),
    "projector": (1024, 768),
    "phone": (390, 844),
    "phone sideways": (844, 390),
}
CONTROLS = ".lw :is(button, input, select, .noUi-handle, .lw-pad):not(.lw-gestures *)"

# The elements that show, but have not yet been wholly in the window with nothing over them.
_NOT_YET_SEEN = """selector => [...document.querySelectorAll(selector)].filter(element => {
    if (!element.checkVisibility({ visibilityProperty: true })) return false;
    const box = element.getBoundingClientRect();
    const top = document.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2);
    const inside = box.top >= -1 && box.bottom <= innerHeight + 1 && box.right <= innerWidth + 1;
    if (inside && element.contains(top)) window.seen.add(element);
    return !window.seen.has(element);
}).map(element => element.ariaLabel || element.innerText || element.outerHTML.slice(0, 80))"""
_SCROLLERS = "[document.scrollingElement, ...document.querySelectorAll('.lw-stage, .lw-sidebar')]"
_CUT = """() => [...document.querySelectorAll('.lw *, .jp-RenderedMarkdown *')].filter(element => {
    const hasText = [...element.childNodes].some(node => node.nodeType == 3 && node.data.trim());
    if (!(hasText || element.matches('input[type=text]')) || !element.checkVisibility()) return;
    if (element.closest('svg, mjx-container, pre, style')) return;
    const box = element.getBoundingClientRect();
    if (box.width < 3 || box.height < 3) return;  // for screen readers alone
    if (box.right > innerWidth + 1) return true;
    const clips = each => getComputedStyle(each).overflowX != 'visible';
    if (clips(element) && element.scrollWidth > element.clientWidth + 1) return true;
    for (let outer = element.parentElement; outer; outer = outer.parentElement)
        if (clips(outer) && box.right > outer.getBoundingClientRect().right + 1) return true;
}).map(element => element.innerText || element.value)"""


def resize(page, screen):
    """Change to a screen, and start again from the top, as on a new visit."""
    page.set_viewport_size(dict(zip(("width", "height"), SCREENS[screen], strict=True)))
    page.evaluate(f"{_SCROLLERS}.forEach(each => {{ each.scrollTop = 0; }})")
    page.evaluate("document.activeElement.blur()")
    at_rest(page)


def at_rest(page):
    """Wait until nothing has scrolled for a few frames, and return how far each part has."""
    return page.evaluate(f"""async () => {{
        const read = () => {_SCROLLERS}.map(each => [each.scrollTop, each.scrollHeight]).join();
        for (let still = 0, last; still < 3; ) {{
            await new Promise(requestAnimationFrame);
            still = read() === last ? still + 1 : 0;
            last = read();
        }}
        return {_SCROLLERS}.map(each => each.scrollTop);
    }}""")


def touch(page, *points, hold=0):
    """Put a finger down on the first point, move it through the others, and lift it."""
    session = page.context.new_cdp_session(page)
    for index, (x, y) in enumerate(points):
        kind = "touchMove" if index else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        if not index:
            page.wait_for_timeout(hold)
    page.wait_for_timeout(120)  # A finger that stops before it lifts does not fling the page.
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    session.detach()


def swipe(page, x, y, right=0, down=0, hold=0):
    shares = (0, 0.08, 0.4, 1)
    touch(page, *((x + right * share, y + down * share) for share in shares), hold=hold)


def scroll_down(page, by, x, y, pixels):
    if by == "wheel":
        page.mouse.move(x, y)
        page.mouse.wheel(0, pixels)
    elif by == "touch":
        swipe(page, x, y, down=-pixels)
    else:
        page.keyboard.press(by)


def assert_reached(page, selector, step, most=60):
    """Repeat `step` until each element that matches has been in plain sight."""
    page.evaluate("window.seen = new WeakSet()")
    assert page.locator(selector).count()
    for _ in range(most):
        if not (missing := page.evaluate(_NOT_YET_SEEN, selector)):
            return
        step()
        at_rest(page)
    raise AssertionError(f"out of reach: {missing}")


def assert_no_cut_text(page):
    """Plots and tables take a moment to fit a new size."""
    try:
        wait_until(lambda: not page.evaluate(_CUT), "the text to fit", 10)
    except TimeoutError:
        raise AssertionError(f"cut off: {page.evaluate(_CUT)}") from None
