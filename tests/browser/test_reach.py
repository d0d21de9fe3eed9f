"""Every control and every line of a lesson can be reached and read, on every screen."""

import re
from itertools import product

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import harness, person
from tests.browser.test_dashboard import (
    FIRST_STATUS,
    Plot,
    field,
    middle,
    type_in,
    wait_for_layout,
    wait_for_view,
)

LONG_NUMBERS = (
    "lattice=random&stars=3&kappa_star=0.000123456&shear=0.0123,0.0456"
    "&source=-123.456789012,0.00123456789012&seed=4294967295&omega=none"
)


def ways(*everywhere):
    """Each screen with each way to scroll, and the phones by touch too."""
    phones = [(screen, "touch") for screen in person.SCREENS if "phone" in screen]
    usual = [("small laptop", "Tab"), ("phone", "touch"), *product(person.SCREENS, ["wheel"])]
    return [
        pytest.param(*way, marks=() if way in usual else pytest.mark.exhaustive)
        for way in [*product(person.SCREENS, everywhere), *phones]
    ]


def assert_accessible(page):
    options = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]}
    results = Axe().run(page, options=options)
    assert not results.violations_count, results.generate_report()


def show_tab(page, name):
    page.get_by_role("button", name=name).click()
    expect(page.locator(f".lw-page-{name.lower()} {harness.DRAWN}").first).to_be_attached()
    expect(page.locator(f".lw-page-{name.lower()}")).to_be_visible()


@pytest.fixture
def page(shared_page):
    person.resize(shared_page, "laptop")
    show_tab(shared_page, "Explore")
    shared_page.get_by_role("button", name="Reset").click()
    expect(shared_page.locator(".lw-status")).to_contain_text(FIRST_STATUS)
    return shared_page


def assert_unchanged(page):
    """A value that no test uses shows when the kernel has heard all that came before it."""
    type_in(page, "smooth matter", 0.001)
    expect(page).to_have_url(re.compile(r"\?lattice=square&omega=1.35&kappa_c=0.001(&tab=\w+)?$"))


@pytest.mark.parametrize(("screen", "by"), ways("wheel", "Tab"))
def test_every_control_of_the_dashboard_is_in_reach(page, screen, by):
    width, height = person.SCREENS[screen]
    for tab in ("Explore",) if by == "Tab" else ("Explore", "Observe"):
        show_tab(page, tab)
        person.resize(page, screen)

        def step():
            if by == "Tab":
                return page.keyboard.press("Tab")
            # A phone's plots and controls scroll apart.
            places = {
                "phone": [(0.2, 0.6), (0.4, 0.98)],
                "phone sideways": [(0.3, 0.8), (0.1, 0.9)],
            }
            for x, y in places.get(screen, [(0.4, 0.8)]):
                person.scroll_down(
                    page, by, x * width, y * height, 110 if screen in places else 170
                )

        person.assert_reached(page, f"{person.CONTROLS}:not(:disabled)", step, most=80)
    if by == "touch":
        assert_unchanged(page)


def test_page_down_works_with_nothing_focused(page):
    person.resize(page, "small laptop")
    person.assert_reached(page, ".lw-sidebar button", lambda: page.keyboard.press("PageDown"), 3)


@pytest.mark.parametrize("tab", ["Explore", "Observe", "Statistics"])
def test_no_text_is_cut_on_any_screen(page, tab):
    show_tab(page, tab)
    for screen in person.SCREENS:
        person.resize(page, screen)
        person.assert_no_cut_text(page)
    person.resize(page, "laptop")
    assert_accessible(page)


@pytest.mark.parametrize(("kappa_star", "text"), [(1, "Brightest in view"), (0.1, "−0.00")])
def test_a_wide_table_fits_a_projector(page, kappa_star, text):
    type_in(page, "optical depth", kappa_star)
    expect(page.locator(".lw-table")).to_contain_text(text)
    person.resize(page, "projector")
    person.assert_no_cut_text(page)


def test_long_numbers_notices_and_drawers_fit_and_read_in_the_dark(visit):
    page = visit(f"{LONG_NUMBERS}&theme=dark")
    for name in ("More", "Views"):
        page.get_by_role("button", name=name).click()
    expect(field(page, "Source plane width")).to_be_visible()
    expect(page.locator(".lw-table tr")).not_to_have_count(0)
    assert_accessible(page)
    for screen in person.SCREENS:
        person.resize(page, screen)
        person.assert_no_cut_text(page)
        notice, status = (
            page.locator(each).bounding_box() for each in (".lw-notices", ".lw-status")
        )
        assert notice["y"] + notice["height"] <= status["y"]


def test_a_field_reads_the_keys_as_they_are_pressed(page):
    kappa_star = field(page, "optical depth")
    for typed, key, shown in (("0,6", "Enter", "0.6"), ("0.4", "ArrowUp", "0.41")):
        kappa_star.click()
        page.keyboard.press("Control+a")
        page.keyboard.type(typed)
        page.keyboard.press(key)
        expect(page).to_have_url(re.compile(f"kappa_star={shown}$"))
        expect(kappa_star).to_have_value(shown)
    page.keyboard.press("End")
    page.keyboard.type("x7\n")
    expect(page.get_by_role("alert")).to_have_text("“0.41x7” is not a number such as 1.3.")
    expect(kappa_star).to_have_value("0.41")


def test_a_laptop_shows_the_whole_table(page):
    expect(page.locator(".lw-table th:visible")).to_have_text(["kind", "μ", "x", "y", "Δt"])


def test_on_a_phone_an_upright_swipe_scrolls_wherever_it_starts(page):
    person.resize(page, "phone")
    targets = {
        "a plot": (".lw-panel-potential .lw-plot", middle),
        "a lens": (".lw-panel-critical-curves .plotarea_events", middle),
        "a slider's handle": (".lw-slider-omega .noUi-handle", middle),
        "a slider": (".lw-slider-omega .noUi-base", lambda it: (middle(it)[0] + 90, middle(it)[1])),
        "the pad": (".lw-pad", lambda it: (middle(it)[0] + 40, middle(it)[1] + 30)),
    }
    for name, (selector, start) in targets.items():
        page.locator(selector).evaluate("it => it.scrollIntoView({block: 'center'})")
        before = person.at_rest(page)
        for _ in range(3):  # A busy browser drops an emulated swipe now and then.
            down = 80 if name == "a lens" else -80  # whose panel is the last
            person.swipe(page, *start(page.locator(selector)), right=15, down=down)
            if (after := person.at_rest(page)) != before:
                break
        assert abs(sum(after) - sum(before)) > 30, name
    assert_unchanged(page)


def test_on_a_phone_a_finger_still_pans_moves_a_lens_and_sets_values(page):
    person.resize(page, "phone")
    wait_for_layout(page, ".lw-panel-images")
    plot = Plot(page, "images")
    person.swipe(page, *plot.inside(0.7, 0.3), right=-plot.box["width"] / 8)
    wait_for_view(page, ["images"], 1, 8)

    def centred(selector):
        page.locator(selector).evaluate("it => it.scrollIntoView({block: 'center'})")
        person.at_rest(page)
        return middle(page.locator(selector))

    centred(".lw-panel-critical-curves .lw-plot")
    wait_for_layout(page, ".lw-panel-critical-curves")
    person.swipe(page, *Plot(page, "critical-curves").screen(0j), down=-30, hold=400)
    expect(page).to_have_url(re.compile("moves="))
    x, y = centred(".lw-slider-kappa_c .noUi-base")
    page.touchscreen.tap(x - 80, y)
    expect(page).to_have_url(re.compile(r"kappa_c=0\.5"))
    person.swipe(page, *centred(".lw-slider-kappa_c .noUi-handle"), right=90)
    expect(page).to_have_url(re.compile(r"kappa_c=1\.[01]"))
    person.swipe(page, *centred(".lw-pad"), down=-28)
    expect(page).to_have_url(re.compile(r"shear=0.0,0\.[45]"))


def test_where_the_wheel_scrolls_it_zooms_with_ctrl(page):
    person.resize(page, "phone sideways")
    over_the_plot = middle(page.locator(".lw-panel-images .lw-plot"))
    page.mouse.move(*over_the_plot)
    page.mouse.wheel(0, 40)
    expect(page.locator(".lw-hint:visible")).to_have_text("Ctrl + wheel zooms")
    page.wait_for_function("document.querySelector('.lw-stage').scrollTop > 0")
    assert_unchanged(page)
    person.resize(page, "phone sideways")
    page.mouse.move(*over_the_plot)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page).to_have_url(re.compile(r"lens_view=[^&]*,6\.5"))
