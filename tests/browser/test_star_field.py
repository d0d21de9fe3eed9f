"""A field of thousands of stars in Chromium, by pointer and keys."""

import re

import pytest
from playwright.sync_api import expect

import lattice_widgets as lw
from tests.browser import person
from tests.browser.harness import wait_until
from tests.browser.test_dashboard import drag, field, middle, type_in
from tests.browser.test_lattices import button, linked
from tests.browser.test_observe import wait_until_sharp
from tests.lensing.helpers import same_points, square


@pytest.fixture(scope="module")
def page(module_visit):
    page = module_visit("kappa_star=0.4&shear=0.4")
    button(page, "Random").click()
    wait_until_sharp(page)
    return page


def assert_status_is_true(page):
    def true():
        page.title()
        state = linked(page)
        total = lw.find_images(state.lens, state.source).total_magnification
        return f"· μ = {total:.3g} ·" in page.locator(".lw-status").inner_text()

    wait_until(true, "the status line to give the total magnification")


def test_random_opens_on_the_caustic_network_with_a_light_curve(page):
    expect(page).to_have_url(re.compile("n_stars=2000.*cell=matched"))
    expect(page.locator(".lw-panel-magnification-map")).to_contain_text("repeats every 56")
    expect(field(page, "κ convergence")).to_have_value("0.4")
    expect(page.get_by_role("slider", name="ω slider")).to_be_hidden()
    assert_status_is_true(page)


@pytest.mark.parametrize("screen", ["projector", "phone"])
def test_its_controls_can_be_reached_and_read(page, screen):
    person.resize(page, screen)
    width, height = person.SCREENS[screen]

    def step():
        for x, y in ((0.1, 0.9), (0.6, 0.5)):
            person.scroll_down(page, "wheel", x * width, y * height, 120)

    person.assert_reached(page, ".lw-sidebar :is(input, .noUi-handle)", step)
    person.assert_no_cut_text(page)
    person.resize(page, "laptop")


def test_dragging_the_shear_keeps_the_stars_and_the_curve(page):
    before = linked(page).lens
    x, y = middle(page.locator(".lw-pad"))
    drag(page, (x + 20, y), (x + 5, y - 12), steps=4)
    wait_until(lambda: page.title() and linked(page).shear.imag > 0.1, "the shear to arrive")
    stars = (lens.lattice.lenses_in(square(0j, 10))[0] for lens in (before, linked(page).lens))
    assert same_points(*stars, 1e-9)
    expect(page.locator(".lw-panel-light-curve .lw-legend")).to_contain_text("source: μ")


def test_smooth_matter_is_typed_as_a_share(page):
    type_in(page, "s smooth share", "80%")
    expect(page).to_have_url(re.compile("kappa_star=0.08&kappa_c=0.32"))
    assert_status_is_true(page)
