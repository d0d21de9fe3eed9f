"""The Fit tab in Chromium."""

import json
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.browser import person
from tests.browser.test_reach import assert_accessible
from tests.widgets.tabs.fit.test_tab import ODD, own_file

VERDICT = ".lw-verdict"
SCATTER = ".lw-panel-difference .lw-legend"


@pytest.fixture(scope="module")
def page(module_visit):
    page = module_visit(has_touch=True)
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator(VERDICT)).to_contain_text("not constrained")
    return page


def upload(page, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload…").click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def test_it_is_accessible_and_shows_its_own_controls(page):
    expect(page.locator(".lw-sidebar:visible")).to_contain_text("Shalyapin")
    expect(page.locator(".lw-status")).to_be_hidden()
    assert_accessible(page)


@pytest.mark.parametrize("screen", ["small laptop", "phone"])
def test_all_is_in_reach(page, screen):
    person.resize(page, screen)
    person.assert_no_cut_text(page)
    width, height = person.SCREENS[screen]

    def scroll():
        person.scroll_down(page, "wheel", width - 3, height // 2, 90)
        person.scroll_down(page, "wheel", 8, height - 20, 50)

    person.assert_reached(page, person.CONTROLS, scroll)


def test_five_tabs_fit_a_small_phone_beside_undo(page):
    page.set_viewport_size({"width": 360, "height": 640})
    boxes = page.evaluate("""() => {
        const tabs = document.querySelector('.lw-tabs > div');
        const fifth = Object.assign(tabs.firstChild.cloneNode(), {textContent: 'Waves'});
        if (tabs.children.length < 5) tabs.append(fifth);
        const buttons = [...document.querySelectorAll('.lw-tabs button, .lw-undo button')];
        const boxes = buttons.map(each => each.getBoundingClientRect().toJSON());
        fifth.remove();
        return boxes;
    }""")
    assert len(boxes) == 7 and boxes[-1]["right"] <= 360
    assert all(one["right"] <= other["left"] for one, other in pairwise(boxes))


def test_the_slider_spoils_the_cancelling_and_undo_mends_it(page):
    person.resize(page, "laptop")
    handle = page.locator(".lw-slider-delay .noUi-handle")
    box = handle.bounding_box()
    person.swipe(page, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, right=120)
    expect(page.locator(SCATTER)).to_contain_text("scatter 0.0")
    expect(page.locator(".lw-panel-light-curves .lw-legend")).to_contain_text("500 days later")
    expect(page.locator(SCATTER)).not_to_contain_text("scatter 0.02")
    page.keyboard.press("Control+z")
    expect(page.locator(SCATTER)).to_contain_text("scatter 0.028")
    handle.press("ArrowRight")
    expect(page.locator(".lw-panel-light-curves .lw-legend")).to_contain_text("14 days later")


def test_an_upload_stays_text_and_is_saved_but_not_shared(page, visit):
    upload(page, "large.csv", b"1 2 3\n" * 2_000_000)
    expect(page.locator(".lw-sidebar:visible")).to_contain_text("has 12.0 MB")
    upload(page, "<i>mine.csv", own_file((ODD, "B")))
    expect(page.locator(SCATTER)).to_contain_text(f"B − {ODD}")
    expect(page.locator(".lw-sidebar:visible")).to_contain_text("<i>mine.csv")
    expect(page.locator(f"{VERDICT} strong")).to_be_visible()
    assert not page.locator("img[src=x]").count()

    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="State: Save").click()
    saved = json.loads(download.value.path().read_text())
    assert list(saved["settings"]["photometry"]["magnitudes"]) == [ODD, "B"]
    page.get_by_role("button", name="Share").click()
    expect(page.locator(".lw-notices")).to_contain_text("A link cannot carry")
    link = page.get_by_role("textbox", name="Link").input_value()
    other = visit(url=link, wait_for=VERDICT)
    expect(other.locator(VERDICT)).to_contain_text("Upload the file")
