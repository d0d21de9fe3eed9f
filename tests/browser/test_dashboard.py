"""The dashboard in Chromium: use it as a visitor does, and read what is drawn."""

import math
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from lattice_widgets import CriticalCurvePanel, Lattice, Lens, LensState, find_images
from tests.browser.harness import PATIENCE, wait_until

expect.set_options(timeout=PATIENCE * 1000)

LENS_PLANE = ("potential", "critical-curves", "images")
FIRST_STATUS = "sparse · 4 positive images · μ = 31.6 · ⟨μ⟩ = 3.09"

# A plot's place on the screen, and its limits as a reader would take them from the tick labels.
READ_PLOT = """panel => {
    const box = panel.querySelector('.plotarea_events').getBoundingClientRect();
    const [x, y] = [...panel.querySelectorAll('.svg-background .axis')].map(axis =>
        [...axis.querySelectorAll('.tick')].map(tick => {
            const {e, f} = tick.getScreenCTM();
            return [e, f, Number(tick.textContent.replace('−', '-'))];
        }));
    const dots = [...panel.querySelectorAll('.object_grp')].map(dot => {
        const {e, f} = dot.getScreenCTM();
        return [e, f, dot.firstChild.style.fill === 'none'];
    });
    return {box: box.toJSON(), x, y, dots};
}"""


def evenly_spaced(ticks, axis):
    """Whether the ticks lie where their labels say, to a pixel."""
    places, labels = np.array(ticks, float)[:, [axis, 2]].T
    return np.abs(np.polyval(np.polyfit(labels, places, 1), labels) - places).max() < 1


class Plot:
    """One reading of a panel."""

    def __init__(self, page, slug):
        def settled():
            # For a frame after an axis is redrawn, old ticks linger among the new.
            read = page.locator(f".lw-panel-{slug}").evaluate(READ_PLOT)
            return evenly_spaced(read["x"], 0) and evenly_spaced(read["y"], 1) and read

        read = wait_until(settled, f"the ticks of {slug} to settle")
        self.box, self._dots = read["box"], read["dots"]
        x, y = np.array(read["x"], float), np.array(read["y"], float)
        self._x, self._y = np.polyfit(x[:, 0], x[:, 2], 1), np.polyfit(y[:, 1], y[:, 2], 1)
        self.pixel = self._x[0]
        self.aspect = -self._y[0] / self._x[0]
        self.width = self.pixel * self.box["width"]
        self.centre = self.place(*self.inside(0.5, 0.5))

    def inside(self, right, down):
        box = self.box
        return box["left"] + right * box["width"], box["top"] + down * box["height"]

    def place(self, x, y):
        return complex(np.polyval(self._x, x), np.polyval(self._y, y))

    def screen(self, z):
        return (z.real - self._x[1]) / self._x[0], (z.imag - self._y[1]) / self._y[0]

    def rings(self):
        return np.array([self.place(x, y) for x, y, hollow in self._dots if hollow])


def field(page, label):
    return page.get_by_role("spinbutton", name=label)


def number_in(page, label):
    return float(field(page, label).input_value())


def type_in(page, label, value):
    field(page, label).fill(str(value))
    field(page, label).press("Enter")


def source_of(page):
    return complex(number_in(page, "source x"), number_in(page, "source y"))


def drag(page, start, end, steps=8):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=steps)
    page.mouse.up()


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def wait_for_images(page, lens, source):
    """Until the open circles sit on the library's positive images, and on nothing else."""
    images = find_images(lens, source)
    positive = images.positions[images.magnifications > 0]

    def drawn():
        plot = Plot(page, "images")
        rings = plot.rings()
        misses = abs(rings[:, None] - positive).min(axis=0, initial=np.inf)
        return len(rings) == len(positive) and (misses < 1.5 * plot.pixel).all()

    wait_until(drawn, f"the images of {source} behind {lens}")


def wait_for_view(page, slugs, centre, width):
    def shown():
        plots = [Plot(page, slug) for slug in slugs]
        return all(abs(p.centre - centre) + abs(p.width - width) < 0.03 * width for p in plots)

    wait_until(shown, f"a view of width {width} at {centre}")


@pytest.fixture
def page(shared_page):
    page = shared_page
    page.set_viewport_size({"width": 1440, "height": 900})
    page.get_by_role("button", name="Explore").click()
    # A value that no test uses shows when the kernel has caught up with the reset.
    type_in(page, "smooth matter", 0.777)
    expect(page).to_have_url(re.compile(r"0\.777"))
    page.get_by_role("button", name="Reset").click()
    expect(field(page, "smooth matter")).to_have_value("0")
    expect(page.locator(".lw-status")).to_contain_text(FIRST_STATUS)
    wait_for_layout(page)
    wait_for_images(page, Lens(Lattice.square(omega=1.35)), 0.03 + 0.05j)
    return page


def wait_for_layout(page, within=".lw"):
    """Until each plot fills its box, but for the margins, which are wider beside long ticks."""
    page.wait_for_function(
        """within => [...document.querySelectorAll(`${within} .lw-plot`)]
            .filter(plot => plot.offsetParent)
            .every(plot => Math.abs(plot.getBoundingClientRect().width - 46
                - (plot.closest('.lw-panel-light-curve, .lw-panel-magnitude-distribution') ? 8 : 0)
                - plot.querySelector('.plotarea_events').getBoundingClientRect().width) < 1.5)""",
        arg=within,
    )


@pytest.mark.parametrize("size", [(1440, 900), (1024, 768), (800, 1100), (390, 844)])
def test_axes_are_one_to_one_and_nothing_spills(page, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    for slug in (*LENS_PLANE, "caustics"):
        page.locator(f".lw-panel-{slug} .lw-plot").scroll_into_view_if_needed()
        wait_for_layout(page, f".lw-panel-{slug}")
        wait_until(lambda slug=slug: abs(Plot(page, slug).aspect - 1) < 0.005, "1:1 axes")
        assert Plot(page, slug).box["width"] > 200
    parts = page.locator(".lw-panel:visible, .lw-control:visible, .lw-aside:visible")
    boxes = parts.evaluate_all("parts => parts.map(part => part.getBoundingClientRect().toJSON())")
    assert max(box["right"] for box in boxes) <= size[0]
    if size[0] > 1000:
        assert max(box["bottom"] for box in boxes) <= size[1]


def test_a_dragged_slider_ends_on_its_last_value_with_the_plots_in_step(page):
    handle = page.get_by_role("slider", name="ω")
    x, y = middle(handle)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 50, y, steps=10)  # through κ⋆ = 1
    page.mouse.move(x + 20, y, steps=10)
    page.mouse.up()
    omega = round(0.3 + 0.01 * float(handle.get_attribute("aria-valuenow")), 2)
    assert omega > 1.5
    expect(field(page, "half spacing")).to_have_value(f"{omega:g}")
    expect(field(page, "optical depth")).to_have_value(f"{math.pi / 4 / omega**2:.3g}")
    wait_for_images(page, Lens(Lattice.square(omega=omega)), 0.03 + 0.05j)
    twin = CriticalCurvePanel(LensState(omega=omega))
    latest = list(bytes(twin.parity.mark.image.value))
    twin.close()
    picture = page.locator(".lw-panel-critical-curves image").first
    fetched = """image => fetch(image.getAttribute('href')).then(reply => reply.arrayBuffer())
        .then(data => [...new Uint8Array(data)])"""
    wait_until(lambda: picture.evaluate(fetched) == latest, "the latest shading")


def test_the_marks_go_to_exact_values_that_the_sliders_leave_alone(page):
    page.get_by_role("button", name="merge").first.click()
    expect(page.locator(".lw-status")).to_contain_text("merging")
    page.get_by_role("button", name="Triangular").click()
    expect(page.get_by_role("button", name="Triangular")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="merge").last.click()
    expect(field(page, "half spacing")).to_have_value("1.21")
    expect(page.locator(".lw-status")).to_contain_text("merging")
    page.get_by_role("button", name="κ⋆ = 1").click()
    expect(page.locator(".lw-status")).to_contain_text("⟨μ⟩ = ∞")
    expect(page.locator(".lw-panel-caustics")).to_contain_text("det M = 0")


def test_the_source_drags_and_the_same_plot_pans_and_zooms(page):
    plot, target = Plot(page, "caustics"), 0.4 - 0.3j
    drag(page, plot.screen(0.03 + 0.05j), plot.screen(target))
    wait_until(lambda: abs(source_of(page) - target) < 2 * plot.pixel, "the source to arrive")
    source = source_of(page)
    wait_for_images(page, Lens(Lattice.square(omega=1.35)), source)
    wait_for_view(page, ["caustics"], plot.centre, plot.width)

    drag(page, plot.screen(-0.4 + 0.4j), plot.screen(0.1 + 0.2j))
    wait_for_view(page, ["caustics"], plot.centre - 0.5 + 0.2j, plot.width)
    page.mouse.move(*plot.inside(0.5, 0.5))
    page.mouse.wheel(0, 250)
    wait_for_view(page, ["caustics"], plot.centre - 0.5 + 0.2j, plot.width * math.exp(0.5))
    assert source_of(page) == source

    plot = Plot(page, "caustics")
    page.mouse.click(*plot.screen(-1 - 0.5j))
    wait_until(lambda: abs(source_of(page) + 1 + 0.5j) < 3 * plot.pixel, "the click to be heard")


def test_a_source_dragged_off_the_plot_is_followed_only_when_let_go(page):
    plot = Plot(page, "caustics")
    beyond = plot.inside(1.3, 0.5)
    drag(page, plot.screen(0.03 + 0.05j), beyond, steps=20)
    wait_until(lambda: Plot(page, "caustics").centre.real > 1, "the view to follow")
    assert abs(source_of(page) - plot.place(*beyond)) < 2 * plot.pixel


def test_the_lens_plane_plots_move_together_and_are_drawn_for_the_new_view(page):
    plot = Plot(page, "critical-curves")
    curve = page.locator(".lw-panel-critical-curves .line").first
    for _ in range(3):
        drag(page, plot.inside(0.9, 0.7), plot.inside(0.1, 0.7))
    wait_for_view(page, LENS_PLANE, plot.centre + 2.4 * plot.width, plot.width)

    def fills_plot():
        box = curve.evaluate("path => path.getBoundingClientRect().toJSON()")
        return box["left"] < plot.box["left"] + 15 and box["right"] > plot.box["right"] - 15

    wait_until(fills_plot, "curves in the new view")
    expect(page.locator(".lw-panel-images")).to_contain_text("outside this view")
    page.locator(".lw-panel-images").get_by_role("button", name="automatic view").click()
    wait_for_view(page, LENS_PLANE, plot.centre, plot.width)


def test_two_fingers_zoom(page):
    plot = Plot(page, "images")
    touch = page.context.new_cdp_session(page)

    def fingers(kind, apart):
        places = [plot.inside(0.5 + side * apart, 0.5) for side in (-1, 1)] if apart else []
        points = [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(places)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    fingers("touchStart", 0.2)
    for apart in (0.25, 0.3, 0.35, 0.4):
        fingers("touchMove", apart)
    fingers("touchEnd", 0)
    wait_for_view(page, LENS_PLANE, plot.centre, plot.width / 2)


def test_the_shear_drags_and_types(page):
    pad = page.locator(".lw-pad svg")
    (x, y), unit = middle(pad), pad.bounding_box()["width"] / 2.5
    drag(page, (x, y), (x, y - 0.3 * unit))
    wait_until(lambda: abs(number_in(page, "|γ|") - 0.3) < 0.02, "the shear to arrive")
    expect(field(page, "φ")).to_have_value("45")
    type_in(page, "|γ|", 0.2)
    type_in(page, "φ", 90)
    wait_for_images(page, Lens(Lattice.square(omega=1.35), shear=-0.2), 0.03 + 0.05j)
    knob = middle(page.locator(".lw-pad-knob"))
    assert knob == pytest.approx((x - 0.2 * unit, y), abs=1.5)


def image_near(place, omega=1.35):
    """The position of an image of the first source, and how its note must begin."""
    images = find_images(Lens(Lattice.square(omega=omega)), 0.03 + 0.05j)
    index = np.argmin(abs(images.positions - place))
    return images.positions[index], f"saddle · μ = −{-images.magnifications[index]:.4g}"


def test_an_image_tells_its_details_on_hover_and_they_follow_the_lens(page):
    position, details = image_near(3.2)
    page.mouse.move(*Plot(page, "images").screen(position))
    expect(page.get_by_role("tooltip")).to_contain_text(details)
    page.get_by_role("slider", name="ω").press("ArrowRight")  # the pointer stays where it is
    expect(page.get_by_role("tooltip")).to_contain_text(image_near(3.2, omega=1.36)[1])
    page.mouse.move(0, 0)
    expect(page.get_by_role("tooltip")).to_have_count(0)


def test_an_image_tells_its_details_at_a_tap(page):
    position, details = image_near(-3.2j)
    page.touchscreen.tap(*Plot(page, "images").screen(position))
    expect(page.get_by_role("tooltip")).to_contain_text(details)
    page.touchscreen.tap(*Plot(page, "images").screen(2.2 + 1.3j))
    expect(page.get_by_role("tooltip")).to_have_count(0)


def test_a_refused_value_is_explained_and_put_back(page):
    type_in(page, "optical depth", -3)
    expect(page.locator(".lw-sidebar").get_by_role("alert")).to_contain_text("0.0001 and 1000")
    expect(field(page, "optical depth")).to_have_value("0.431")


def test_everything_is_named_and_works_from_the_keyboard(page):
    page.get_by_role("button", name="Views").press("Enter")
    type_in(page, "Lens plane width", 6)
    wait_for_view(page, LENS_PLANE, 0, 6)
    outline = page.locator(".lw-dashboard").aria_snapshot()
    roles = "button|slider|spinbutton|checkbox|radio|combobox|application|group"
    assert len(re.findall(rf'- \'?({roles}) "', outline)) > 35
    assert not re.findall(rf'- \'?(?:{roles})\b(?! ").*', outline)
    page.get_by_role("button", name="Views").press("Enter")

    plot = page.get_by_role("group", name="Images. Area")
    plot.press("ArrowRight")
    plot.press("+")
    wait_for_view(page, LENS_PLANE, 0.6, 4)
    plot.press("0")
    slider = page.get_by_role("slider", name="ω")
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "ω = 1.36")
    page.locator(".lw-pad svg").press("Shift+ArrowUp")
    wait_for_images(page, Lens(Lattice.square(omega=1.36), shear=0.1j), 0.03 + 0.05j)


def test_a_preset_shades_the_counts_and_its_note_leaves_with_its_lens(page):
    page.get_by_label("Preset").select_option(label="Square, ω = 0.7: images")
    expect(page.locator(".lw-status")).to_contain_text("0 positive images")
    expect(page.locator(".lw-note")).to_contain_text("no positive image")
    expect(page.locator(".lw-panel-caustics image:visible")).to_have_count(1)
    expect(field(page, "half spacing")).to_have_value("0.7")  # or that would replace the typing
    type_in(page, "half spacing", 0.71)
    expect(page.locator(".lw-note")).to_be_hidden()
    expect(page.get_by_label("Preset")).to_have_value(re.compile("Presets"))


def test_play_sweeps_until_stopped(page):
    page.get_by_role("button", name="Sweep").click()
    wait_until(lambda: number_in(page, "optical depth") > 0.47, "κ⋆ to rise")
    expect(page.locator(".lw-status")).to_contain_text("dense")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("button", name="Sweep")).to_be_visible()


def test_statistics_are_built_on_demand_and_a_click_goes_there(page):
    page.get_by_role("button", name="Statistics").click()
    chart = page.locator(".lw-panel-positive-images-per-unit-magnification")
    expect(chart.locator('.line[d^="M"]')).to_have_count(4)
    wait_for_layout(page)
    box = chart.locator(".plotarea_events").bounding_box()
    # At κ⋆ = 3 the honeycomb's ratio, about 0.16, is well above the others.
    across = math.log(3 / 0.03) / math.log(10 / 0.03)
    page.mouse.click(box["x"] + across * box["width"], box["y"] + 0.84 * box["height"])
    expect(page.get_by_role("button", name="Honeycomb")).to_have_attribute("aria-pressed", "true")
    wait_until(lambda: abs(number_in(page, "optical depth") - 3) < 0.1, "κ⋆ to arrive")

    # Figures that were hidden through a resize must come back right.
    page.set_viewport_size({"width": 1100, "height": 800})
    page.get_by_role("button", name="Explore").click()
    expect(page.locator(".lw-panel-images")).to_be_visible()
    wait_for_layout(page)
    lattice = Lattice.honeycomb(kappa_star=number_in(page, "optical depth"))
    wait_for_images(page, Lens(lattice), 0.03 + 0.05j)


def test_slow_curves_are_not_lost_while_the_page_loads(visit):
    page = visit("tab=statistics&kappa_star=0.96")
    expect(page.locator('.lw-panel-distribution-of-the-shear .line[d^="M"]')).to_have_count(5)
    expect(page.locator(".lw-status")).to_contain_text("89 positive images")
    expect(page.locator(":is(.lw-notice, .lw-remark):visible")).to_have_count(0)


def test_a_drawing_reaches_the_page_as_one_message(page):
    """The batcher leans on private parts of ipywidgets, and without them it does nothing."""
    page.evaluate("""() => {
        window.drawings = [];
        jupyterapp.widgetManager.kernel.iopubMessage.connect((_, { content, buffers }) => {
            if (buffers?.length) drawings.push(content.data.content?.length ?? 1);
        });
    }""")
    type_in(page, "half spacing", 1.42)
    wait_for_images(page, Lens(Lattice.square(omega=1.42)), 0.03 + 0.05j)
    assert max(page.evaluate("drawings")) > 12
