"""The lessons, as a student meets them: by the wheel, the keys, the pointer and a finger."""

import io
import re
import unicodedata
from itertools import cycle

import nbformat
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.app.notebooks import LESSONS, steps_of
from tests.browser import harness, person
from tests.browser.test_dashboard import drag, middle
from tests.browser.test_notebooks import ALL_DRAWN
from tests.browser.test_reach import assert_accessible

IN_SIGHT = """step => {
    const plots = step.closest('.lw-exercise').querySelectorAll('.plotarea_events');
    return [step.querySelector('.jp-RenderedMarkdown'), ...plots].every(part => {
        const box = part.getBoundingClientRect();
        return part.checkVisibility({ visibilityProperty: true }) && box.width > 130
            && box.top >= -1 && box.bottom <= innerHeight + 1 && box.right <= innerWidth;
    });
}"""


def wait_for_lesson(page):
    harness.wait_for_plots(page)
    page.wait_for_function(ALL_DRAWN, arg=page.locator("#rendered_cells").element_handle())
    expect(page.locator(".jp-RenderedMarkdown", has_text="$")).to_have_count(0)


def wait_until_in_sight(page, step):
    # On the page's own clock, so as to come after its two timers however busy the machine is.
    for pause in (60, 200):
        page.evaluate("pause => new Promise(done => setTimeout(done, pause))", pause)
    page.wait_for_function(IN_SIGHT, arg=step.element_handle())
    person.at_rest(page)


@pytest.fixture(scope="module", params=LESSONS, ids=lambda path: path.stem)
def lesson(request, browser, app):
    page = harness.new_page(browser, has_touch=True)
    page.goto(f"{app.url}learn/{request.param.name}")
    page.steps, page.cells = steps_of(request.param), nbformat.read(request.param, 4).cells
    wait_for_lesson(page)
    expect(page.locator(".lw-step summary")).to_have_count(len(page.steps))
    yield page
    assert not page.faults
    harness.leave(page)


# Every lesson is opened, and stepped through on a phone. What depends only on the layout that they
# share is tried on one of them, unless the run is exhaustive.
on_one_lesson = pytest.mark.exhaustive(but_for=LESSONS[1].stem)


def test_at_first_it_shows_every_question_and_no_result(lesson):
    expect(lesson.locator("strong:visible", has_text="Predict")).to_have_count(len(lesson.steps))
    results = lesson.locator(":is(.bqplot, .lw-status, .lw-legend, .lw-later):visible")
    assert results.count() == 0
    assert "import " not in lesson.inner_text("#rendered_cells")


@on_one_lesson
def test_it_prints_whole(lesson):
    pages = PdfReader(io.BytesIO(lesson.pdf(format="A4"))).pages
    text = unicodedata.normalize("NFKC", "".join(page.extract_text() for page in pages))
    printed = re.sub("[^A-Za-z]", "", text)
    prose = [cell.source for cell in lesson.cells if cell.cell_type == "markdown"]
    prose += [f"{s.predict} {s.task} {s.explain} {s.answer}" for s in lesson.steps]
    prose += [f"{choice} {reply}" for s in lesson.steps for choice, reply in s.choices.items()]
    unprinted = r"(?s)\$\$.*?\$\$|\$.*?\$|<p class=.*?</p>|\]\(.*?\)"
    words = re.findall("[A-Za-z]+", re.sub(unprinted, " ", "\n".join(prose)))
    titles = lesson.locator(".lw-heading h2").all_text_contents()
    assert not [word for word in [*words, *" ".join(titles).split()] if word not in printed]
    assert lesson.locator("details[open]").count() == 0


@pytest.mark.parametrize(
    "screen", [pytest.param("small laptop", marks=pytest.mark.exhaustive), "phone"]
)
def test_each_step_comes_into_sight_with_its_plots(lesson, screen):
    person.resize(lesson, screen)
    for step in lesson.locator(".lw-step").all():
        button = step.get_by_role("button", name="Set up")
        button.tap() if screen == "phone" else button.press("Enter")
        expect(step).to_contain_class("lw-current")
        wait_until_in_sight(lesson, step)
        expect(step.locator("details p").first).to_be_hidden()
    assert "could not be drawn" not in lesson.inner_text("#rendered_cells")


@on_one_lesson
def test_a_question_that_has_left_the_top_of_the_screen_comes_back(lesson):
    person.resize(lesson, "phone")
    step = lesson.locator(".lw-step").first
    button = step.get_by_role("button", name="Set up")
    button.tap()
    expect(step).to_contain_class("lw-current")
    wait_until_in_sight(lesson, step)
    button.evaluate("button => button.scrollIntoView({ block: 'start', behavior: 'instant' })")
    person.at_rest(lesson)
    assert not step.evaluate(IN_SIGHT)
    button.tap()
    wait_until_in_sight(lesson, step)


@pytest.mark.parametrize(
    ("screen", "by"),
    [
        ("laptop", "wheel"),
        ("projector", "PageDown"),
        ("phone", "touch"),
        ("phone sideways", "wheel"),
    ],
)
@on_one_lesson
def test_it_can_be_read_to_its_end(lesson, screen, by):
    width, height = person.SCREENS[screen]
    person.resize(lesson, screen)
    lesson.locator(".lattice-links").last.evaluate("line => line.classList.add('last-line')")
    pixels = 1500 if by == "wheel" else 0.9 * height
    # A thumb does not land twice on one spot, which might be something that can be dragged.
    across = cycle((0.4, 0.75, 0.2))
    person.assert_reached(
        lesson,
        ".last-line",
        lambda: person.scroll_down(lesson, by, next(across) * width, 0.95 * height, pixels),
    )
    person.assert_no_cut_text(lesson)


@on_one_lesson
def test_an_answer_unfolds_and_all_is_accessible(lesson):
    person.resize(lesson, "laptop")
    step = lesson.locator(".lw-step").first
    step.get_by_role("button", name="Set up").click()
    step.locator("summary").press("Enter")
    expect(step.locator("details p").first).to_be_visible()
    assert_accessible(lesson)


def test_a_newcomer_goes_from_the_dashboard_to_a_ring_and_back(visit):
    page = visit("theme=dark", has_touch=True)
    page.get_by_role("link", name="Learn").click()
    page.get_by_role("link", name="What is a gravitational lens?").click()
    wait_for_lesson(page)
    expect(page.locator("body")).to_contain_class("theme-dark")

    def light():
        return exercise.locator(".lw-panel-lensed-picture image").last.get_attribute("href")

    for index, slug in enumerate(("from-the-side", "the-source")):
        exercise = page.locator(".lw-exercise").nth(index)
        exercise.get_by_role("button", name="Set up").first.click()
        page.wait_for_function(IN_SIGHT, arg=exercise.locator(".lw-current").element_handle())
        page.wait_for_timeout(600)
        expect(exercise.locator(".lw-notice:visible")).to_have_count(0)
        source = exercise.locator(f'.lw-panel-{slug} .dot[style*="255, 210, 31"]')
        (x, y), before = middle(source), light()
        if index:  # by a finger, on the galaxy's edge, and upwards, which would otherwise scroll
            person.swipe(page, x + 25, y, down=-60)
        else:
            drag(page, (x, y), (x, y + 60))
        expect(exercise.locator(".lw-panel-lensed-picture image").last).not_to_have_attribute(
            "href", before
        )
        harness.wait_until(lambda s=source, y=y: 45 < abs(middle(s)[1] - y) < 75, "the source")

    refused = page.evaluate("""async () => {
        const { kernel } = jupyterapp.widgetManager;
        let ran = false;
        kernel.requestExecute({ code: "1" }).done.then(() => { ran = true; }, () => {});
        await kernel.requestKernelInfo();  // which a kernel answers after it
        return !ran;
    }""")
    assert refused
    page.get_by_role("link", name="Dashboard").first.click()
    expect(page.locator(".lw-page-explore")).to_be_visible()
