"""Years and magnitudes, two colours, the distribution of Δm, and moving stars."""

import io
import re
import warnings

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, ThinDisc
from lattice_widgets.widgets.model.presets import PRESETS
from lattice_widgets.widgets.model.star_field import OPENING
from tests.widgets.marks import pixels
from tests.widgets.tabs.observe.test_panels import in_a_kernel


def table_of(panel):
    ((make,),) = (files.values() for files in panel.downloads().values())
    return pandas.read_csv(io.BytesIO(make()))


def ticks_of(axis):
    return {float(place): float(text.replace("−", "-")) for place, text in axis.tick_labels.items()}


def test_nothing_of_it_is_on_the_page_until_asked_for(state, make):
    state.tab = "observe"
    dashboard = make(lw.Dashboard)
    assert list(dashboard.panels()) == ["magnification-map", "lensed-picture", "light-curve"]
    options = make(lw.TelescopeOptions)
    options.distribution.value = True
    assert list(dashboard.panels())[1] == "magnitude-distribution"
    state.reset(tab="observe")
    assert list(dashboard.panels())[1] == "lensed-picture" and not options.distribution.value


def test_the_axes_in_years_and_magnitudes(state, make):
    panel = make(lw.LightCurvePanel)
    state.update(physical_units=True, z_lens=0.3, z_source=1.5, unit_mass=0.2, source_speed=900)
    years, (x, y) = lw.physical_scales(0.2, 0.3, 1.5, 900).crossing_time.value, panel.figure.axes
    assert (x.label, y.label) == ("time (years)", "Δm (magnitudes)")
    assert len(ticks_of(x)) > 2 and len(ticks_of(y)) > 2
    for distance, label in ticks_of(x).items():
        assert label == approx(distance * years, rel=1e-3)
    for magnification, label in ticks_of(y).items():
        assert label == approx(-2.5 * np.log10(magnification / 3.08809), abs=1e-4)
    table = table_of(panel)
    assert_allclose(table.years, table.distance * years, 1e-3)
    assert_allclose(table.delta_m, -2.5 * np.log10(table.magnification / 3.08809), atol=1e-4)
    state.z_source = 0.2
    assert "z_source must be above z_lens" in panel.message
    state.physical_units = False
    assert y.label == "magnification μ" and not panel.message


def test_a_thin_disc_has_a_second_colour(state, make):
    state.update(source_profile="thin-disc", track_start=0.4, track_end=0.6 + 0.2j, source=0.4)
    panel = make(lw.LightCurvePanel)
    for line, wavelength in ((panel.curve, 1), (panel.red_curve, 2)):
        disc = ThinDisc(0.03, wavelength=1).at_wavelength(wavelength)
        expected = lw.light_curve(state.lens, [0.4, 0.6 + 0.2j], profile=disc)
        assert_allclose(line.mark.y[[0, -1]], expected, 0.01)
    assert table_of(panel).radius.unique() == approx([0.03, 0.03 * 2 ** (4 / 3)])
    state.source_profile = "gaussian"
    assert "red" not in panel.key


def test_the_distribution_is_that_of_the_whole_plane_whatever_the_view(state, make):
    state.update(map_view=(0.2, 0, 0.1), source_profile="gaussian", source_radius=0.1)
    table = table_of(make(lw.MagnitudeDistributionPanel))
    steps = np.arange(24) / 24 * abs(state.lens.source_periods[0])
    sources = 0.2 + steps + 1j * steps[:, None]
    exact = lw.light_curve(state.lens, sources, profile=Gaussian(0.117741), tolerance=0.01)
    delta_m = -2.5 * np.log10(exact / state.lens.mean_magnification)
    expected = [np.mean(delta_m < edge) for edge in table.delta_m_to]
    assert_allclose(table.share_source.cumsum(), expected, atol=0.03)
    assert table.share_point.sum() == approx(1, abs=0.003)


def test_the_distribution_says_when_the_source_is_as_good_as_a_point(state, make):
    state.source_radius = 1e-4
    panel = make(lw.MagnitudeDistributionPanel)
    assert "too small to tell from a point" in panel.message
    assert_allclose(panel.shares["source"], panel.shares["point"], atol=1e-3)
    state.kappa_star = 1
    assert "det M = 0" in panel.message


def test_the_stars_move_as_the_source_plays(state, make):
    state.update(n_stars=4, track_start=-0.5, track_end=0.5, source=0, source_radius=0.1)
    make(lw.TelescopeOptions).motion.value = True
    stars = lw.Lattice.square(1.35).supercell(2).moving(0.5, seed=1)
    panel, player = make(lw.LightCurvePanel), make(lw.TrackPlayer)
    drawn = panel.samples
    player.toggle.value = True
    for step in range(1, 100):  # Whatever the clock says, no step is skipped.
        player.clock.value = 7 * step % 200
    assert (state.source, state.time) == (0.5, 0.5) and panel.samples is drawn
    assert_allclose(state.lens.lattice.positions, stars.positions + 0.5 * stars.velocities)
    ends = [lw.light_curve(lw.Lens(stars.at(each)), each, 0.1) for each in (-0.5, 0.5)]
    assert_allclose(drawn.values[[0, -1]], ends, 0.01)
    state.source = 0.2  # as on the Explore tab, which leaves the stars where they are
    assert state.time == 0.5 and "off the track" in panel.message


@pytest.mark.parametrize("settings", [{}, {"velocity_dispersion": 0.3, "moves": {0: 0.1j}}])
def test_moving_stars_of_one_s_own_are_linked_saved_and_copied(state, settings, tmp_path):
    own = lw.Lattice((4, 5j), [0, 1 + 1j], [1, 0.5], velocities=[0.1, -0.3j])
    state.update(lattice=own, time=0.7, **settings)
    if not settings:
        assert state.lens.lattice == own.at(0.7)
    lw.save_state(state, tmp_path / "state.json")
    linked, names = lw.LensState(), {}
    assert lw.open_link(linked, lw.state_link(state)) == []
    exec(lw.python_snippet(state), names)
    assert linked.lens == lw.load_state(tmp_path / "state.json").lens == names["lens"] == state.lens


def test_copied_python_follows_the_moving_stars_in_years(state, monkeypatch):
    monkeypatch.setattr("lattice_widgets.widgets.tabs.observe.exports.EVEN_POINTS", 3)
    state.update(tab="observe", n_stars=4, velocity_dispersion=0.5, physical_units=True)
    exec(lw.python_snippet(state), names := {})
    state.update(source=state.track_end, time=abs(state.track_end - state.track_start) / 2)
    assert names["brightness"][-1] == approx(lw.light_curve(state.lens, state.source, 0.03), 0.01)
    assert names["years"][-1] == approx(2 * state.time * 27.9, rel=0.01)


def preset(name):
    (found,) = (each for each in PRESETS if each.name == name)
    return found.values()


@pytest.mark.parametrize(
    ("name", "system"),
    [
        ("Einstein Cross, image A", (0.36, 0.40, 0.0394, 1.695)),
        ("Einstein Cross, image B", (0.36, 0.42, 0.0394, 1.695)),
        ("Einstein Cross, image C", (0.69, 0.71, 0.0394, 1.695)),
        ("Einstein Cross, image D", (0.59, 0.61, 0.0394, 1.695)),
        ("FBQ 0951+2635, image A", (0.28, 0.38, 0.26, 1.246)),
        ("FBQ 0951+2635, image B", (1.19, 1.35, 0.26, 1.246)),
    ],
)
def test_a_real_quasar_has_its_own_numbers_and_a_track_of_decades(state, name, system):
    state.reset(**preset(name))
    assert (state.kappa_star + state.kappa_c, state.shear, state.z_lens, state.z_source) == approx(
        system
    )
    scales = lw.physical_scales(state.unit_mass, *system[2:], state.source_speed)
    assert 20 < abs(state.track_end - state.track_start) * scales.crossing_time.value < 80
    if "Cross" in name:  # Mosquera et al. (2013)
        assert np.log10(state.source_radius * scales.einstein_radius.value) == approx(
            16.41, abs=0.02
        )


def test_sizes_in_light_days_and_the_speed_at_the_lens(state, make):
    """The Cross's Einstein radius is 1.8·10¹⁷ cm for one solar mass, or 70 light-days."""
    state.update(physical_units=True, z_lens=0.0394, z_source=1.695, source_profile="gaussian")
    options = make(lw.TelescopeOptions)
    light_days, years, speed = map(float, re.findall(r"\d[\d.]*", options.summary.text.value))
    assert (light_days, years) == approx((70, 1.8e17 / 600e5 / 3.156e7), rel=0.03)
    moved = lw.LensSystem(0.0394, 1.695).effective_velocity(lens=speed)
    assert abs(moved.value) == approx(600, rel=0.01)
    options.size.value = 7
    assert state.source_radius * 1.17741 == approx(0.1, rel=0.03)


@pytest.mark.parametrize("cell", ["square", "matched"])
def test_kroupa_s_masses(state, cell):
    """Of his stars from 0.08 to 100 solar masses, 76% are below 0.5."""
    assert lw.open_link(state, f"?lattice=random&n_stars=2000&masses=kroupa&cell={cell}") == []
    masses = state.lens.lattice.masses
    assert np.mean(masses < 0.5) == approx(0.76, abs=0.03) and masses.max() > 5
    exec("\n".join(state.specification.code()), names := {"Lens": lw.Lens, "Lattice": lw.Lattice})
    assert names["lattice"] == state.lens.lattice


def test_the_picture_of_a_star_field_frames_and_shows_its_bright_images(state, make):
    state.update(**preset("Einstein Cross, image D") | {"n_stars": 300, "source_radius": 0.03})
    state.show_picture_marks = False
    panel = make(lw.LensedPicturePanel)
    for source in (0, 2 + 1j):
        state.source = source
        images = lw.find_images(state.lens, source)
        light = abs(images.magnifications)
        assert light[panel.view.contains(images.positions)].sum() > 0.6 * light.sum()
        assert np.count_nonzero(pixels(panel.picture)[1] > 128) > 30


@pytest.mark.parametrize(("kappa", "gamma"), [(0.49, 0.49), (0.618, 0.412)])
def test_an_image_too_bright_for_one_view_has_a_picture_of_part_of_it(state, make, kappa, gamma):
    state.update(**OPENING | {"kappa_star": kappa, "shear": gamma, "show_picture_marks": False})
    panel = make(lw.LensedPicturePanel)
    images = lw.find_images(state.lens, state.source, 0.01)
    light = abs(images.magnifications)
    assert light[panel.view.contains(images.positions)].sum() > 0.15 * light.sum()
    assert not panel.message and np.count_nonzero(pixels(panel.picture)[1] > 128) > 30


def test_play_shows_moving_caustics_unblurred(state, make):
    def test():
        state.update(lattice="random", n_stars=40, velocity_dispersion=0.5, map_view=(0, 0, 6))
        panel = make(lw.MagnificationMapPanel)
        player = make(lw.TrackPlayer)
        player.toggle.value = True
        player.clock.value = 150
        panel.refresh()
        places, levels = pixels(panel.map)
        low, high = panel.range
        sharp = lw.magnification_map(state.lens, panel.view.extent, (256, 256), tolerance=0.05)
        assert state.time and "Coarse" not in panel.message
        ratios = low * (high / low) ** (levels / 255) / sharp.at(places).clip(low, high)
        assert np.percentile(abs(ratios - 1), 99) < 0.15

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        in_a_kernel(test)


@pytest.mark.slow
def test_a_thin_disc_among_moving_stars_is_started_and_exported_as_far_as_it_is(state, make):
    def test():
        state.update(**preset("Einstein Cross, image D") | {"source_radius": 0.1})
        state.velocity_dispersion = 0.5
        panel = make(lw.LightCurvePanel)
        assert panel.observation.light_curve.affordable
        table = table_of(panel)
        assert len(table) == 11 and "peaks may fall between" in table.accuracy[0]
        state.time = table.star_time[3]
        source = complex(table.x[3], table.y[3])
        expected = lw.light_curve(state.lens, source, profile=ThinDisc(0.1), tolerance=0.003)
        assert table.magnification[3] == approx(expected, rel=table.tolerance[3])

    in_a_kernel(test)
