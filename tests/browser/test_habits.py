"""What people expect of a page: large plots, explanations, undo, Back, keys and a dark theme."""

import io
import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser import person
from tests.browser.harness import wait_for_plots, wait_until
from tests.browser.test_dashboard import (
    FIRST_STATUS,
    Plot,
    drag,
    field,
    middle,
    source_of,
    type_in,
    wait_for_layout,
    wait_for_view,
)
from tests.browser.test_lattices import button
from tests.browser.test_reach import assert_accessible, show_tab
from tests.browser.test_sharing import download

FIRST = re.compile(r"\?lattice=square&omega=1.35$")


@pytest.fixture
def page(shared_page):
    person.resize(shared_page, "laptop")
    show_tab(shared_page, "Explore")
    type_in(shared_page, "smooth matter", 0.777)
    expect(shared_page).to_have_url(re.compile(r"0\.777"))
    button(shared_page, "Reset").click()
    expect(shared_page).to_have_url(FIRST)
    expect(shared_page.locator(".lw-status")).to_contain_text(FIRST_STATUS)
    wait_for_layout(shared_page)
    return shared_page


def plots(page, within=""):
    every = page.locator(f"{within} .plotarea_events:visible")
    return every.evaluate_all("all => all.map(plot => plot.getBoundingClientRect().toJSON())")


def wait_for_sides(page, count, least):
    def large():
        boxes = plots(page)
        return len(boxes) == count and all(min(b["width"], b["height"]) >= least for b in boxes)

    wait_until(large, f"{count} plots of {least} pixels")


@pytest.mark.parametrize(("tab", "count"), [("Explore", 4), ("Observe", 3), ("Statistics", 4)])
def test_the_plots_get_the_screen_with_no_scrolling(page, tab, count):
    show_tab(page, tab)
    for screen, least in (("projector", 270), ("laptop", 350)):
        person.resize(page, screen)
        wait_for_layout(page)
        wait_for_sides(page, count, least)
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_the_distribution_is_as_large_as_the_other_plots(page):
    show_tab(page, "Observe")
    button(page, "Years, Δm, motion").click()
    page.get_by_role("checkbox", name="Distribution of Δm").check()
    expect(page.locator(".lw-panel-magnitude-distribution")).to_be_visible()
    for screen, least in (("projector", 270), ("laptop", 350)):
        person.resize(page, screen)
        wait_for_layout(page)
        wait_for_sides(page, 3, least)
    # The picture takes its place again while the tab is hidden.
    show_tab(page, "Explore")
    button(page, "Reset").click()
    expect(page).to_have_url(FIRST)
    show_tab(page, "Observe")
    expect(page.locator(".lw-panel-lensed-picture")).to_be_visible()
    wait_for_sides(page, 3, 350)


def test_density_comes_before_disorder(page):
    tops = [field(page, name).bounding_box()["y"] for name in ("ω", "κ⋆", "Disorder")]
    assert tops == sorted(tops)


def test_a_panel_and_then_a_pair_fill_the_stage_and_still_drag(page):
    panel = page.locator(".lw-panel-caustics")

    def sizes():
        return panel.evaluate("""panel => [
            parseFloat(getComputedStyle(panel.querySelector('.tick text')).fontSize),
            parseFloat(getComputedStyle(panel.querySelector('.line[d^="M"]')).strokeWidth),
        ]""")

    usual = sizes()
    panel.get_by_role("button", name="Enlarge").press("Enter")
    wait_for_sides(page, 1, 650)
    wait_until(
        lambda: all(now >= 2 * then for now, then in zip(sizes(), usual, strict=True)), "heavy type"
    )
    page.locator(".lw-chooser").get_by_role("button", name="Images").click()
    wait_for_sides(page, 2, 450)
    wait_for_view(page, ["caustics"], 0, 1.2)
    page.wait_for_timeout(300)
    plot = Plot(page, "caustics")
    drag(page, plot.screen(0.03 + 0.05j), plot.screen(0.3 - 0.2j))
    wait_until(lambda: abs(source_of(page) - (0.3 - 0.2j)) < 3 * plot.pixel, "the source")
    assert_accessible(page)
    for screen in person.SCREENS:
        person.resize(page, screen)
        person.assert_no_cut_text(page)
    person.resize(page, "laptop")
    page.keyboard.press("Escape")
    wait_for_sides(page, 4, 350)
    wait_until(lambda: sizes() == usual, "the usual type")


def test_a_link_keeps_the_enlarged_plots_and_says_where_it_works(page):
    page.locator(".lw-panel-images").get_by_role("button", name="Enlarge").click()
    for name in ("Caustics", "Hide controls"):
        page.locator(".lw-chooser").get_by_role("button", name=name).click()
    expect(page).to_have_url(re.compile("enlarged=images,caustics&hide_controls=true"))
    button(page, "Share").click()
    expect(page.locator(".lw-sheet")).to_contain_text("It works on this machine alone.")
    expect(page.locator(".lw-sheet")).to_contain_text("lattice-widgets --ip 0.0.0.0")
    page.goto(page.get_by_role("textbox", name="Link").input_value())
    wait_for_plots(page)
    wait_for_sides(page, 2, 450)
    expect(page.locator(".lw-sidebar")).to_be_hidden()
    expect(page.locator(".lw-chooser [aria-pressed=true]")).to_have_text(
        ["Caustics", "Images", "Hide controls"]
    )
    page.keyboard.press("Escape")
    wait_for_sides(page, 4, 350)
    expect(page).to_have_url(FIRST)


@pytest.mark.parametrize("screen", ["phone", "phone sideways"])
def test_on_a_phone_the_dragged_plot_and_its_answer_show_together(page, screen):
    for tab, slugs in (
        ("Explore", ("caustics", "images")),
        ("Observe", ("magnification-map", "light-curve")),
    ):
        show_tab(page, tab)
        person.resize(page, screen)
        for slug in slugs:
            wait_for_layout(page, f".lw-panel-{slug}")
            plot = page.locator(f".lw-panel-{slug} .plotarea_events")
            expect(plot).to_be_in_viewport(ratio=0.99)
            assert plot.bounding_box()["height"] > 190
    play = page.get_by_role("button", name="Play track")
    expect(play).to_be_in_viewport(ratio=0.99)
    assert play.bounding_box()["y"] > plots(page, ".lw-panel-light-curve")[0]["bottom"]


def test_explanations_open_by_key_and_by_touch_and_stay_on_the_screen(page):
    note = page.locator(".lw-explanation:popover-open")
    page.locator(".lw-slider-kappa_star").get_by_role("button", name="Explain").press("Enter")
    expect(note).to_contain_text("How crowded the stars are")
    assert_accessible(page)
    page.keyboard.press("Escape")
    expect(note).to_have_count(0)
    person.resize(page, "phone")
    page.get_by_role("button", name="Help").tap()
    for opener in page.locator(".lw-explain:visible").all():
        expect(opener).to_have_css("opacity", "1")
        opener.tap()
        expect(note.locator(".lw-equation")).to_be_in_viewport(ratio=0.99)
        page.touchscreen.tap(3, 3)
        expect(note).to_have_count(0)
    page.get_by_role("button", name="Help").tap()
    expect(page.locator(".lw-slider-omega .lw-explain")).to_have_css("opacity", "0")


def test_a_rounded_number_can_be_typed_as_it_is_shown(page):
    expect(field(page, "optical depth")).to_have_value("0.431")
    field(page, "optical depth").select_text()
    page.keyboard.type("0.431")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile(r"kappa_star=0\.431$"))


@pytest.mark.parametrize(("width", "height"), [(1366, 650), (1024, 768)])
def test_on_a_small_screen_the_hint_shows_and_no_word_is_out_of_place(page, width, height):
    def box(selector):
        return page.locator(selector).evaluate("part => part.getBoundingClientRect().toJSON()")

    page.set_viewport_size({"width": width, "height": height})
    expect(page.get_by_text("Drag the source", exact=True)).to_be_in_viewport(ratio=0.99)
    type_in(page, "optical depth", 1)
    expect(page.locator(".lw-panel-images .lw-remark")).to_contain_text("go on beyond this view")
    wait_for_layout(page)
    card, remark, plot = (
        box(f".lw-panel-images {part}") for part in ("", ".lw-remark p", ".plotarea_events")
    )
    assert remark["bottom"] <= plot["top"] or remark["left"] >= plot["right"]
    assert remark["right"] <= card["right"]
    show_tab(page, "Statistics")
    wait_for_layout(page)
    cards = page.locator(".lw-page-statistics .lw-panel")
    faults = cards.evaluate_all("""cards => cards.flatMap(card => {
        const all = (selector) => [...card.querySelectorAll(selector)];
        const edges = (part) => part.getBoundingClientRect();
        const label = all('.axislabel').sort((a, b) => edges(a).left - edges(b).left)[0];
        return [
            ...all('.lw-entry span').filter(name => edges(name).right > edges(card).right - 2),
            ...all('.tick text[x^="-"]').filter(tick => edges(tick).left < edges(label).right
                && edges(tick).bottom > edges(label).top && edges(tick).top < edges(label).bottom),
        ].map(part => part.textContent);
    })""")
    assert faults == []


def test_a_held_source_is_estimated_while_it_moves_and_confirmed_at_rest(page):
    status = page.locator(".lw-status [role=status]")
    page.evaluate("""() => {
        const line = document.querySelector('.lw-status');
        window.said = [];
        new MutationObserver(() => said.push(line.textContent))
            .observe(line, { subtree: true, childList: true });
    }""")
    plot = Plot(page, "caustics")
    page.mouse.move(*plot.screen(0.03 + 0.05j))
    page.mouse.down()

    def estimated():
        page.mouse.move(*plot.screen(0.4 + 0.4j), steps=5)
        page.mouse.move(*plot.screen(0.3 + 0.3j), steps=5)
        return "≈ 1 positive image · μ ≈" in "".join(page.evaluate("said"))

    wait_until(estimated, "an estimate")
    expect(status).to_have_text(re.compile("^sparse · 1 positive image · μ = "))
    expect(page.locator(".lw-table caption")).to_have_text("Brightest")
    page.mouse.up()


def test_one_drag_is_one_step_by_button_and_by_key(page):
    x, y = middle(page.get_by_role("slider", name="ω"))
    drag(page, (x, y), (x + 40, y), steps=12)
    expect(field(page, "half spacing")).to_have_value(re.compile(r"^1\.9"))
    plot = Plot(page, "caustics")
    drag(page, plot.screen(0.03 + 0.05j), plot.inside(0.2, 0.8), steps=12)
    expect(page).to_have_url(re.compile("source=-"))
    page.keyboard.press("Control+z")
    expect(page).to_have_url(re.compile(r"omega=1\.9\d*$"))
    button(page, "Undo").click()
    expect(page).to_have_url(FIRST)
    button(page, "Redo").click()
    page.keyboard.press("Control+Shift+z")
    expect(page).to_have_url(re.compile(r"omega=1\.9\d*&source=-"))
    expect(button(page, "Redo")).to_be_disabled()


def test_unfinished_typing_is_undone_by_the_field_and_an_entered_value_by_the_page(page):
    type_in(page, "half spacing", 1.5)
    expect(page).to_have_url(re.compile("omega=1.5$"))
    page.keyboard.type("7")
    page.keyboard.press("Control+z")
    expect(field(page, "half spacing")).to_have_value("1.5")
    page.keyboard.press("Tab")
    page.keyboard.press("Control+z")
    expect(page).to_have_url(FIRST)


def test_back_after_a_preset_or_a_tab_stays_in_the_app(page):
    page.evaluate("window.sameVisit = true")
    type_in(page, "half spacing", 1.5)
    page.get_by_label("Preset").select_option(label="Square, ω = 0.7: images")
    expect(field(page, "half spacing")).to_have_value("0.7")
    show_tab(page, "Statistics")
    expect(page).to_have_url(re.compile("tab=statistics"))
    page.go_back()
    expect(page.locator(".lw-page-explore")).to_be_visible()
    page.go_back()
    expect(field(page, "half spacing")).to_have_value("1.5")
    page.go_forward()
    expect(field(page, "half spacing")).to_have_value("0.7")
    assert page.evaluate("window.sameVisit")


def test_the_arrow_keys_move_the_source(page):
    page.evaluate("document.activeElement.blur()")
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowDown"):
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile(r"source=0.05,-0.05$"))
    page.keyboard.press("Alt+ArrowRight")
    wait_for_view(page, ["caustics"], 0.12, 1.2)


@pytest.mark.parametrize(
    ("label", "keys", "shown"),
    [
        ("half spacing", ["ArrowUp"], "1.36"),
        ("optical depth", ["ArrowDown"], "0.43"),
        ("smooth matter", ["ArrowDown", "ArrowUp", "ArrowUp"], "0.02"),
        ("source x", ["Shift+ArrowDown"], "-0.07"),
    ],
)
def test_the_arrow_keys_step_a_field_to_round_values(page, label, keys, shown):
    for key in keys:
        field(page, label).press(key)
        page.wait_for_timeout(150)
    expect(page).to_have_url(re.compile(f"={shown}(,|$)"))
    expect(page.locator(".lw-sidebar").get_by_role("alert")).to_have_count(0)


def test_the_menu_makes_a_bare_pdf_one_column_wide(page):
    button(page, "Export").click()
    page.get_by_label("Figure width").select_option("column")
    page.get_by_role("checkbox", name="Title").uncheck()
    (sheet,) = PdfReader(io.BytesIO(download(page, "Caustics: PDF")[1].read())).pages
    page.keyboard.press("Escape")
    assert round(sheet.mediabox.width / 72 * 25.4) == 84
    assert "Caustics" not in sheet.extract_text() and "square lattice" in sheet.extract_text()


def test_dark_follows_the_system_until_the_switch_is_used(page):
    card, switch = page.locator(".lw-sidebar"), button(page, "Dark theme")
    light, dark = "rgb(255, 255, 255)", "rgb(33, 33, 33)"
    page.emulate_media(color_scheme="dark")
    expect(card).to_have_css("background-color", dark)
    page.emulate_media(color_scheme="light")
    expect(card).to_have_css("background-color", light)
    switch.click()
    expect(card).to_have_css("background-color", dark)
    page.reload()
    wait_for_plots(page)
    expect(switch).to_have_attribute("aria-pressed", "true")
    switch.click()
    expect(card).to_have_css("background-color", light)
