"""The Observe tab in Chromium."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.widgets.plotting import colours
from tests.browser import harness, person
from tests.browser.harness import wait_until
from tests.browser.test_dashboard import Plot, drag, field, number_in, source_of, type_in
from tests.browser.test_reach import assert_accessible

LENS = lw.Lens(lw.Lattice.square(omega=1.35))
MAP, CURVE = "magnification-map", "light-curve"
# The source's marker, and the heights of the ticks, on the screen.
READ_CURVE = """panel => {
    const at = element => { const {e, f} = element.getScreenCTM(); return [e, f]; };
    const [x, y] = [...panel.querySelectorAll('.svg-background .axis')].map(axis =>
        [...axis.querySelectorAll('.tick')].map(tick => [...at(tick), Number(tick.textContent)]));
    const source = panel.querySelector('.dot[style*="255, 210, 31"]');
    return {x, y, source: source && at(source.parentNode)};
}"""


@pytest.fixture(scope="module")
def page(module_visit):
    page = module_visit("tab=observe")
    wait_until_sharp(page)
    return page


def wait_until_sharp(page):
    expect(page.locator(f".lw-panel-{CURVE} .lw-legend")).to_contain_text("μ = ")
    expect(page.locator(".lw-notice:visible", has_text="…")).to_have_count(0)


def end_of(page, name):
    return complex(*(number_in(page, f"track {name} {axis}") for axis in "xy"))


def wait_for_the_source_everywhere(page):
    """Until the images and the point on the curve are those of the source in the fields."""

    def in_step():
        source, plot = source_of(page), Plot(page, "lensed-picture")
        images = lw.find_images(LENS, source)
        positive, rings = images.positions[images.magnifications > 0], plot.rings()
        read = page.locator(f".lw-panel-{CURVE}").evaluate(READ_CURVE)
        if len(rings) != len(positive) or not read["source"]:
            return False
        x, y = np.array(read["x"]), np.array(read["y"])
        distance = np.polyval(np.polyfit(x[:, 0], x[:, 2], 1), read["source"][0])
        height = np.exp(np.polyval(np.polyfit(y[:, 1], np.log(y[:, 2]), 1), read["source"][1]))
        return (
            (abs(rings[:, None] - positive).min(axis=0) < 1.5 * plot.pixel).all()
            and distance == approx(abs(source - end_of(page, "start")), abs=0.01)
            and height == approx(lw.light_curve(LENS, source, 0.03), rel=0.03)
        )

    wait_until(in_step, "the panels to show the source")


def test_a_dragged_end_moves_the_track_the_source_and_the_curve(page):
    plot, start = Plot(page, MAP), end_of(page, "start")
    drag(page, plot.screen(end_of(page, "end")), plot.screen(0.6 - 0.7j))
    wait_until(lambda: abs(end_of(page, "end") - (0.6 - 0.7j)) < 2 * plot.pixel, "the new end")
    wait_for_the_source_everywhere(page)
    assert source_of(page) == approx((start + end_of(page, "end")) / 2, abs=2 * plot.pixel)
    expect(page).to_have_url(re.compile("track_end="))
    assert "map_view" not in page.url  # the drag was no pan


def test_play_and_the_keyboard_move_the_source_with_its_images_and_its_point(page):
    start, end = end_of(page, "start"), end_of(page, "end")
    page.get_by_role("slider", name="along the track").press("Home")
    wait_until(lambda: source_of(page) == start, "the source at the start")
    page.get_by_role("button", name="Play track").press("Enter")
    wait_until(lambda: abs(source_of(page) - start) > 0.1, "the source to move")
    page.get_by_role("button", name="Stop").click()
    wait_until_sharp(page)
    wait_for_the_source_everywhere(page)
    assert ((source_of(page) - start) / (end - start)).imag == approx(0, abs=1e-5)


def test_a_zoom_paints_a_new_map_whose_colours_read_right(page):
    plot, target = Plot(page, MAP), 0.3 + 0.3j
    page.mouse.move(*plot.screen(target))
    page.mouse.wheel(0, -500)
    expect(page).to_have_url(re.compile("map_view="))
    panel, palette = page.locator(f".lw-panel-{MAP}"), colours.palette(colours.FIELD)[:, :3]

    def reads_right():
        zoomed = Plot(page, MAP)
        ticks = panel.locator(".lw-ticks span").evaluate_all(
            "ticks => ticks.map(tick => [parseFloat(tick.style.left), Number(tick.textContent)])"
        )
        shares, values = np.array(ticks).T
        screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), dtype=int)
        places = target + np.array([0, 0.15 + 0.08j, -0.2 + 0.1j, -0.27 + 0.2j])
        x, y = np.array(zoomed.screen(places)).astype(int)
        levels = abs(screen[y, x, None] - palette).sum(axis=2).argmin(axis=1)
        read = np.exp(np.polyval(np.polyfit(shares, np.log(values), 1), levels / 2.55))
        closer = zoomed.width == approx(plot.width / np.e, rel=0.02)
        return closer and read == approx(lw.light_curve(LENS, places), rel=0.06)

    wait_until(reads_right, "the zoomed map")


def test_the_menu_downloads_the_curve(page):
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.locator(".lw-sheet-row", has_text="Light curve values").get_by_text("CSV").click()
    assert download.value.path().read_text().startswith("x,y,distance,magnification,")
    page.keyboard.press("Escape")


@pytest.mark.parametrize("size", [(1024, 768), (390, 844), (1440, 900)])
def test_nothing_spills_and_play_is_in_sight(page, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    expect(page.get_by_role("button", name="Play track")).to_be_in_viewport(ratio=1)
    parts = page.locator(".lw-page-observe :is(.lw-panel, .lw-control)")
    boxes = parts.evaluate_all("parts => parts.map(part => part.getBoundingClientRect().toJSON())")
    assert max(box["right"] for box in boxes) <= size[0]
    assert size[0] < 1000 or max(box["bottom"] for box in boxes) <= size[1]


def test_det_m_zero_gives_a_sentence_and_the_page_comes_back(page):
    before = field(page, "half spacing").input_value()
    type_in(page, "optical depth", 1)
    expect(page.locator(".lw-notice", has_text="With det M = 0")).to_have_count(2)
    type_in(page, "half spacing", before)
    wait_for_the_source_everywhere(page)


def test_years_the_distribution_and_moving_stars_by_touch_on_a_phone(visit):
    page = visit("tab=observe&n_stars=4", width=390, height=844, has_touch=True)
    page.get_by_role("button", name="Years, Δm, motion").tap()
    page.get_by_role("checkbox", name="Years and magnitudes").tap()
    expect(page.locator(".lw-panel-light-curve")).to_contain_text("time (years)")
    page.get_by_role("checkbox", name="Distribution of Δm").tap()
    expect(page.locator(".lw-panel-magnitude-distribution")).to_contain_text("source: scatter")
    page.get_by_role("checkbox", name="Stars move").tap()
    expect(page).to_have_url(re.compile("velocity_dispersion=0.5&time=0.0"))
    for screen in ("projector", "phone"):
        person.resize(page, screen)
        person.assert_no_cut_text(page)
    assert_accessible(page)
    page.get_by_role("button", name="Play track").tap()
    expect(page).to_have_url(re.compile(r"time=-?0\.[1-9]"))
    page.get_by_role("button", name="Stop").tap()
    page.get_by_role("checkbox", name="Distribution of Δm").tap()
    expect(page.locator(f".lw-panel-lensed-picture {harness.DRAWN}").first).to_be_attached()
