"""The lessons, as a student meets them: by the wheel, the keys, the pointer and a finger."""

import io
import json
import re
import unicodedata
from itertools import cycle
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import Locator, expect
from pypdf import PdfReader

from tests.app.notebooks import LESSONS, steps_of, usually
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

BESIDE_ITS_PLOTS = """reply => {
    const text = reply.getBoundingClientRect();
    const stage = reply.closest('.lw-exercise').querySelector('.lw-exercise-stage');
    const plots = stage.getBoundingClientRect();
    return Math.min(text.top, plots.top) >= -1
        && Math.max(text.bottom, plots.bottom) <= innerHeight + 1
        && (text.right <= plots.left || text.bottom <= plots.top);
}"""


def wait_for_lesson(page):
    harness.wait_for_plots(page)
    page.wait_for_function(ALL_DRAWN, arg=page.locator("#rendered_cells").element_handle())
    expect(page.locator(".jp-RenderedMarkdown", has_text="$")).to_have_count(0)
    expect(page.locator(".lw-exercise").last.locator(".lw-summary")).to_be_attached()


def wait_until_in_sight(page, step):
    # On the page's own clock, so as to come after its two timers however busy the machine is.
    for pause in (60, 200):
        page.evaluate("pause => new Promise(done => setTimeout(done, pause))", pause)
    page.wait_for_function(IN_SIGHT, arg=step.element_handle())
    person.at_rest(page)


def set_up(page, card, press):
    press(card.locator(".lw-set-up"))
    expect(card).to_contain_class("lw-current")
    wait_until_in_sight(page, card)
    expect(card.locator(":is(.lw-reply, details p):visible")).to_have_count(0)


def go_through(page, steps, press):
    """Pick, set up and check each step. The pick moves down the choices from step to step."""
    for index, (card, step) in enumerate(zip(page.locator(".lw-step").all(), steps, strict=True)):
        place = index % len(step.choices)
        press(card.locator("[type=radio]").nth(place))
        set_up(page, card, press)
        press(card.locator(".lw-check"))
        reply = card.locator(".lw-reply:visible")
        choice = list(step.choices)[place]
        expect(reply).to_contain_text(
            f"{'Right' if choice == step.correct else 'Not so'}: {choice}"
        )
        page.wait_for_function(BESIDE_ITS_PLOTS, arg=reply.element_handle())
    assert "could not be drawn" not in page.inner_text("#rendered_cells")


def press_space(target):
    target.press("Space")


def start_again(page):
    if page.locator(".lw-opened").count():
        page.once("dialog", lambda dialog: dialog.accept())
        page.locator(".lw-start-again").press("Enter")
    expect(page.locator(".lw-opened, .lw-choices :checked")).to_have_count(0)


def handed_in(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download to hand in").click()
    assert download.value.suggested_filename.endswith("-answers.txt")
    return Path(download.value.path()).read_text(encoding="utf-8-sig")


# The newcomer's test goes through the first lesson.
@pytest.fixture(scope="module", params=usually(LESSONS, *LESSONS[1:]))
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


def test_each_step_comes_into_sight_with_its_plots(lesson):
    person.resize(lesson, "phone")
    for card in lesson.locator(".lw-step").all():
        set_up(lesson, card, Locator.tap)
    assert "could not be drawn" not in lesson.inner_text("#rendered_cells")


@pytest.mark.exhaustive  # The newcomer's test does this on a phone.
@pytest.mark.parametrize("screen", ["small laptop", "phone"])
def test_each_reply_comes_into_sight_with_its_plots(lesson, screen):
    start_again(lesson)
    person.resize(lesson, screen)
    go_through(lesson, lesson.steps, Locator.tap if screen == "phone" else press_space)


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
def test_the_keys_reach_the_replies_and_the_answer_and_all_is_accessible(lesson):
    start_again(lesson)
    person.resize(lesson, "laptop")
    step = lesson.locator(".lw-step").first
    step.get_by_role("button", name="Set up").click()
    check = step.get_by_role("button", name="Check my prediction")
    check.press("Enter")
    expect(step.get_by_text("Pick one of the choices")).to_be_visible()
    lesson.keyboard.press("ArrowDown")
    expect(step.get_by_role("radio").nth(1)).to_be_checked()
    check.press("Enter")
    lesson.keyboard.press("Tab")
    lesson.keyboard.press("Enter")  # on "Show the right answer"
    expect(step.locator(".lw-reply:visible")).to_have_text(
        [re.compile("Not so"), re.compile("Right")]
    )
    expect(lesson.locator(".lw-summary li").first).to_contain_text("after seeing the plots")
    step.locator("summary").press("Enter")
    expect(step.locator("details p").first).to_be_visible()
    assert_accessible(lesson)


@on_one_lesson
def test_a_phone_enlarges_either_plot_with_its_axes(lesson):
    person.resize(lesson, "phone")
    exercise = lesson.locator(".lw-exercise").first
    exercise.get_by_role("button", name="Set up").tap()
    wait_until_in_sight(lesson, exercise.locator(".lw-current"))
    first, second = exercise.locator(".lw-panel").all()
    for panel, other in ((first, second), (second, first)):
        expect(panel.locator(".axislabel").first).to_be_hidden()
        panel.get_by_role("button", name="Enlarge").tap()
        area = panel.locator(".plotarea_events")
        harness.wait_until(lambda area=area: area.bounding_box()["width"] > 300, "the plot to grow")
        expect(panel.locator(".axislabel").first).to_be_in_viewport()
        expect(other.locator(".bqplot")).to_be_hidden()
    second.get_by_role("button", name="Enlarge").tap()
    lesson.wait_for_function(IN_SIGHT, arg=exercise.locator(".lw-current").element_handle())


@on_one_lesson
def test_with_no_storage_it_works_and_says_that_nothing_is_kept(lesson):
    start_again(lesson)
    lesson.evaluate("""() => {
        window.storage = Object.getOwnPropertyDescriptor(window, "localStorage");
        const get = () => { throw new DOMException("Access is denied.", "SecurityError"); };
        Object.defineProperty(window, "localStorage", { get, configurable: true });
    }""")
    lesson.get_by_role("radio", name=lesson.steps[0].correct).click()
    lesson.get_by_role("button", name="Set up").first.click()
    lesson.locator(".lw-check").first.click()
    expect(lesson.locator(".lw-kept")).to_contain_text("does not keep")
    assert f"Predicted: {lesson.steps[0].correct} ✓" in handed_in(lesson)
    start_again(lesson)
    lesson.evaluate("() => { Object.defineProperty(window, 'localStorage', window.storage); }")


@on_one_lesson
def test_a_reload_keeps_the_place_and_the_work_which_can_be_handed_in(lesson):
    start_again(lesson)
    person.resize(lesson, "laptop")
    first, second, third, last = lesson.steps
    card = lesson.locator(".lw-step").nth(2)
    words = '<img src=x onerror="alert(1)"> & $μ$ **< 4**'
    sent = []
    session = lesson.context.new_cdp_session(lesson)
    session.send("Network.enable")
    session.on("Network.webSocketFrameSent", lambda frame: sent.append(frame["response"]))
    card.get_by_role("radio", name="2", exact=True).click()
    card.get_by_role("button", name="Set up").click()
    card.get_by_role("radio", name="4", exact=True).click()  # which is no longer a prediction
    card.get_by_role("button", name="Check my prediction").click()
    before = len(sent)
    card.get_by_role("textbox", name="Your explanation").fill(f"{words}\nand more")
    lesson.get_by_label("Your name").fill("Zoë <b>")
    person.at_rest(lesson)
    assert 0 < before == len(sent)
    session.detach()

    # What an earlier edition left: a choice since reworded, a question since cut, and some damage.
    left = {
        first.predict: json.dumps({"choice": "Gone", "checked": True}),
        "Was this cut?": json.dumps({"predicted": "Yes", "note": "Mine", "setUpAt": 1}),
        second.predict: '{"choice": ',
        last.predict: json.dumps({"choice": 1, "note": [], "setUpAt": "soon"}),
    }
    lesson.evaluate(
        """([name, left]) => Object.entries(left).forEach(([question, item]) => {
            localStorage["lattice-widgets lesson " + JSON.stringify([name, question, 0])] = item;
        })""",
        [LESSONS[1].name, {" ".join(question.split()): item for question, item in left.items()}],
    )
    person.resize(lesson, "laptop")
    lesson.reload()
    expect(card).to_contain_class("lw-current")
    lesson.wait_for_function(IN_SIGHT, arg=card.element_handle())
    expect(lesson.locator(".lw-exercise:not(.lw-veiled) .lw-status")).to_contain_text("⟨μ⟩ = 1.78")
    expect(lesson.locator(".lw-opened")).to_have_count(1)
    expect(lesson.locator(".lw-choices label:has(:checked)")).to_have_text(["4"])
    expect(card.locator(".lw-reply:visible")).to_contain_text("Right")
    expect(lesson.locator(".lw-summary")).to_contain_text(words)
    text = handed_in(lesson)
    assert text.startswith("From one star to a lattice\nName: Zoë <b>\n")
    assert f"3. {' '.join(third.predict.split())}\n   Predicted: 2\n   Found: 4\n" in text
    assert f"Explained: {words}\n      and more\n" in text
    assert "Was this cut?\n   Predicted: Yes\n   Explained: Mine" in text
    assert first.correct not in text  # which has not been checked
    start_again(lesson)
    assert not lesson.evaluate("Object.keys(localStorage).filter(key => key.includes('lesson'))")


@pytest.mark.exhaustive
def test_answers_follow_their_questions_when_a_lesson_is_edited(visit, tmp_path):
    def write(*exercises):
        code = (
            "import lattice_widgets as lw\n"
            "def step(question):\n"
            "    choices = {'$x<y$': 'No.', 'x < y & y': 'Yes.'}\n"
            "    given = {'choices': choices, 'correct': 'x < y & y'}\n"
            "    return lw.Step(question, 'Try', 'Why?', 'So.', **(given if question else {}))"
        )
        cells = [code, *(f"lw.Exercise([lw.RayPanel], [*map(step, {e})])" for e in exercises)]
        notebook = nbformat.read(LESSONS[0], 4)
        notebook.cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
        nbformat.write(notebook, tmp_path / "own.ipynb")

    write(["Same?", "Moved $x^2$?"], ["Same?"])
    with harness.serving("voila", "--Voila.ip=127.0.0.1", cwd=tmp_path) as server:
        page = visit(url=f"{server.url}voila/render/own.ipynb")
        cards = page.locator(".lw-step")
        expect(page.locator(".lw-summary li")).to_have_count(3)
        for index, place in ((1, 0), (2, 1)):
            cards.nth(index).get_by_role("radio").nth(place).click()
            cards.nth(index).get_by_role("button", name="Set up").click()
        write(["Moved $x^2$?", "", "New?", "Same?"], ["Same?"])
        page.reload()
        expect(page.locator(".lw-summary li")).to_have_count(4)
        expect(page.locator(".lw-opened")).to_have_count(2)
        picked = "card => [...card.querySelectorAll('input')].findIndex(radio => radio.checked)"
        assert [card.evaluate(picked) for card in cards.all()] == [0, -1, -1, -1, 1]
        page.locator(".lw-summary").scroll_into_view_if_needed()
        expect(page.locator(".lw-summary li").first.locator("mjx-container")).to_have_count(2)
        expect(page.locator(".lw-summary li").last).to_contain_text("x < y & y")
        harness.leave(page)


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
        expect(exercise.locator(".lw-current")).to_be_visible()
        wait_until_in_sight(page, exercise.locator(".lw-current"))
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

    person.resize(page, "phone")
    go_through(page, steps_of(LESSONS[0]), Locator.tap)
    page.get_by_role("slider", name="Crowding").press("End")
    expect(page.get_by_role("slider", name="Crowding")).to_have_attribute("aria-valuenow", "70.0")
    assert not re.search(
        r"[ωκ]|merge|\d\.\d{3}", " ".join(page.locator(".lw-step").all_inner_texts())
    )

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
