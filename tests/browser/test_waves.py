"""The Waves tab in Chromium."""

from playwright.sync_api import expect

from tests.browser.test_reach import assert_accessible


def test_the_frequency_follows_a_touch_a_key_and_undo(visit):
    page = visit(has_touch=True)
    page.get_by_role("button", name="Waves", exact=True).tap()
    legend = page.locator(".lw-panel-amplitude .lw-legend")
    expect(legend).to_contain_text("ray optics")
    assert_accessible(page)
    page.get_by_role("button", name="Talbot").tap()
    expect(legend).to_contain_text("w = 1.51")
    expect(page.locator(".lw-hertz")).to_contain_text("8,157")
    page.get_by_role("button", name="Undo").tap()
    expect(legend).to_contain_text("w = 10")
    page.locator(".lw-frequency .noUi-handle").press("ArrowRight")
    expect(legend).to_contain_text("w = 10.2")
    expect(page.locator(".lw-notice:visible", has_text="…")).to_have_count(0)
