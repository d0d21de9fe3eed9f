"""Star fields, disorder and dragged lenses in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from lattice_widgets import Lattice, Lens, LensState, open_link
from tests.browser.harness import wait_for_plots, wait_until
from tests.browser.test_dashboard import (
    FIRST_STATUS,
    Plot,
    drag,
    field,
    middle,
    number_in,
    type_in,
    wait_for_images,
    wait_for_layout,
    wait_for_view,
)

SOURCE = 0.03 + 0.05j
CAUSTICS = ".lw-panel-caustics .curve path"


@pytest.fixture
def page(shared_page):
    button(shared_page, "Reset").click()
    expect(shared_page.locator(".lw-status")).to_contain_text(FIRST_STATUS)
    wait_for_layout(shared_page)
    wait_for_images(shared_page, Lens(Lattice.square(1.35)), SOURCE)
    return shared_page


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def linked(page):
    state = LensState()
    assert open_link(state, page.url) == []
    return state


def test_a_kind_is_picked_melted_and_seeded_again(page):
    button(page, "Kagome").click()
    kagome = Lattice.kagome(kappa_star=LensState().kappa_star)
    wait_for_images(page, Lens(kagome), SOURCE)
    x, y = middle(page.get_by_role("slider", name="Disorder slider"))
    drag(page, (x, y), (x + 400, y), steps=3)
    expect(field(page, "Disorder")).to_have_value("1")
    button(page, "New seed").click()
    expect(page).to_have_url(re.compile("disorder=1.0&n_stars=16&seed=2"))
    wait_for_images(page, Lens(kagome.supercell(2, 3).jittered(1, seed=2)), SOURCE)
    assert page.locator(".lw-sidebar").evaluate("e => e.getBoundingClientRect().bottom") <= 900


def test_a_large_star_field_is_finished_at_rest(page):
    button(page, "Random").click()
    expect(page.locator(".lw-panel-light-curve")).to_be_visible()
    type_in(page, "Stars", 60)
    button(page, "Explore").click()
    expect(page.locator(".lw-panel-images")).to_be_visible()
    wait_for_layout(page)
    button(page, "More").click()
    page.get_by_role("combobox", name="Cell").select_option(label="Square cell")
    wait_for_images(page, Lens(Lattice.random(60, LensState().kappa_star, seed=1)), 0j)
    expect(page.locator(".lw-dashboard")).not_to_contain_text(
        re.compile("omputing"), use_inner_text=True
    )
    button(page, "More").click()


def test_a_finger_drags_a_lens(page):
    plot, session = Plot(page, "critical-curves"), page.context.new_cdp_session(page)
    for kind, z in (("touchStart", 2.7), ("touchMove", 2.7 + 0.5j), ("touchMove", 2.7 + 1j)):
        point = dict(zip("xy", plot.screen(complex(z)), strict=True))
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    wait_until(
        lambda: (
            page.title() and abs(linked(page).specification.movable.positions[11] - 2.7 - 1j) < 0.05
        ),
        "the lens to arrive",
    )
    assert linked(page).lens_view is None


def test_a_lens_is_dragged_the_view_is_panned_and_a_reload_keeps_both(page):
    plot, caustics = Plot(page, "critical-curves"), page.locator(CAUSTICS).first
    before = caustics.get_attribute("d")
    page.mouse.move(*plot.screen(0j))
    page.mouse.down()
    page.mouse.move(*plot.screen(0.3 + 0.1j), steps=2)
    expect(caustics).not_to_have_attribute("d", before)  # while it is still held
    page.mouse.move(*plot.screen(0.8 + 0.5j), steps=2)
    page.mouse.up()
    button(page, "More").click()
    type_in(page, "lens to move", 10)
    wait_until(lambda: abs(number_in(page, "lens x") - 0.8) < 2 * plot.pixel, "the lens to arrive")
    assert number_in(page, "lens y") == pytest.approx(0.5, abs=2 * plot.pixel)

    drag(page, plot.screen(-1.35 - 1.35j), plot.screen(-0.35 - 1.35j), steps=2)
    wait_for_view(page, ["images"], -1, 8)
    wait_until(lambda: page.title() and linked(page).lens_view, "the address to follow")
    state = linked(page)
    assert [index for index, _ in state.moves] == [10]
    assert state.lens.lattice.positions[10] == pytest.approx(0.8 + 0.5j, abs=3 * plot.pixel)
    page.reload(wait_until="commit")
    wait_for_plots(page)
    wait_for_layout(page)
    wait_for_images(page, state.lens, SOURCE)
    expect(button(page, "Put back")).to_be_visible()
