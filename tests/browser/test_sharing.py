"""Links, the Share button and the Export menu, on one page that the tests share."""

import io
import json
import re
from urllib.parse import parse_qs, quote, urlsplit
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from lattice_widgets import Lattice, Lens, find_images

MARKUP = "<img src=x onerror=document.title='run'>"
START = {"lattice": "honeycomb", "omega": 1.3, "source": {"re": 0.1, "im": -0.2}}
IMAGES = find_images(Lens(Lattice.honeycomb(omega=1.3)), 0.1 - 0.2j)


@pytest.fixture(scope="module")
def opened(module_visit):
    query = f"Lattice=Hexagonal&omega=1,3&kappa_c={quote(MARKUP)}&theme=dark&utm_source=mail"
    page = module_visit(query, permissions=["clipboard-read", "clipboard-write"])
    page.first_sight = (field(page, "ω").input_value(), notices(page).inner_text())
    return page


@pytest.fixture
def page(opened, tmp_path):
    load(opened, tmp_path / "start.json", saved(START))
    expect(notices(opened)).to_be_hidden()
    expect(field(opened, "ω")).to_have_value("1.3")
    return opened


def field(page, symbol):
    return page.get_by_role("spinbutton", name=symbol)


def notices(page):
    return page.locator(".lw-notices")


def saved(settings):
    document = {"format": "lattice-widgets state", "version": 1, "settings": settings}
    return json.dumps(document, indent=2).replace("\n", "\r\n").encode("utf-16")


def from_menu(page, name):
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Export").click()
    page.get_by_role("button", name=name, exact=True).click()


def load(page, path, content):
    path.write_bytes(content)
    with page.expect_file_chooser() as chooser:
        from_menu(page, "State: Load…")
    chooser.value.set_files(path)
    page.locator(".lw-sheet").wait_for(state="hidden")


def download(page, button):
    with page.expect_download() as started:
        from_menu(page, button)
    return started.value.suggested_filename, io.BytesIO(started.value.path().read_bytes())


def clipboard(page, what):
    page.get_by_text(f"{what} copied.").wait_for()
    return page.evaluate("navigator.clipboard.readText()")


def test_a_typed_link_opens_and_its_bad_value_is_shown_as_text(opened):
    omega, notice = opened.first_sight
    assert omega == "1.3"
    assert f"Ignored kappa_c=“{MARKUP}”" in notice
    assert opened.title() == "Lattice lensing"


def test_the_address_follows_the_page_and_the_shared_link_restores_it(page, visit):
    history = page.evaluate("history.length")
    field(page, "ω").fill("1.45")
    page.keyboard.press("Enter")
    page.locator(".lw-panel-caustics .lw-plot").press("+")
    page.wait_for_url(re.compile("source_view="))
    page.get_by_role("button", name="Statistics").click()
    page.wait_for_url(re.compile("tab=statistics"))
    page.get_by_role("button", name="Share").click()
    link = clipboard(page, "Link")
    assert link == page.url
    assert page.evaluate("history.length") == history + 1  # for the tab alone
    query = parse_qs(urlsplit(link).query)
    assert (query["omega"], query["source"], query["theme"]) == (["1.45"], ["0.1,-0.2"], ["dark"])

    other = visit(url=link)
    expect(other.locator(".lw-page-statistics")).to_be_visible()
    _, here = download(page, "State: Save")
    _, there = download(other, "State: Save")
    assert json.load(here) == json.load(there)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "it is empty"), (b"{", "not valid JSON"), (b" " * 12_000_000, "over 5 MB")],
    ids=["empty", "broken", "huge"],
)
def test_a_bad_file_gets_a_notice_and_changes_nothing(page, content, cause, tmp_path):
    load(page, tmp_path / "a&amp;b.json", content)
    expect(notices(page)).to_contain_text(re.compile(f"“a&amp;b.json” was not loaded: .*{cause}"))
    assert START.items() <= json.load(download(page, "State: Save")[1])["settings"].items()
    page.keyboard.press("Escape")
    expect(notices(page)).to_be_in_viewport(ratio=0.99)
    page.get_by_role("button", name="Dismiss").click()
    expect(notices(page)).to_be_hidden()


def test_figures_and_tables_download(page):
    name, svg = download(page, "Caustics: SVG")
    assert name == "lattice-caustics.svg"
    assert "honeycomb lattice, ω = 1.3" in "".join(ElementTree.parse(svg).getroot().itertext())
    assert min(Image.open(download(page, "Potential: PNG")[1]).size) > 1000
    table = pd.read_csv(download(page, "Images: CSV")[1])
    assert table.magnification.to_numpy() == pytest.approx(IMAGES.magnifications, rel=1e-12)
    assert pd.read_csv(download(page, "Curves: CSV")[1]).omega.eq(1.3).all()


def test_copied_python_gives_the_magnification_on_the_page(page):
    from_menu(page, "These numbers: Copy as Python")
    names = {}
    exec(clipboard(page, "Python"), names)
    assert names["images"].total_magnification == IMAGES.total_magnification
    expect(page.locator(".lw-status")).to_contain_text(f"μ = {IMAGES.total_magnification:.3g}")


def test_the_menu_works_from_the_keyboard(page):
    export = page.get_by_role("button", name="Export")
    export.press("Enter")
    expect(page.get_by_role("button", name="Potential: SVG")).to_be_focused()
    expect(page.locator(".lw-sheet")).to_be_in_viewport(ratio=0.99)  # and so not clipped
    page.keyboard.press("Escape")
    expect(export).to_be_focused()
    expect(page.locator(".lw-sheet")).to_be_hidden()
