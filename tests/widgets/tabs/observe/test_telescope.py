"""Years and magnitudes, two colours, the distribution of Δm, and moving stars."""

import io

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, ThinDisc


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
