import io

import numpy as np
import pandas
import pytest
from pytest import approx

import lattice_widgets as lw
from tests.widgets.marks import pixels


def test_the_pattern_is_the_librarys_and_is_saved_with_its_frequency(state, make, tmp_path):
    state.update(frequency=6, shear=0.2j)
    panel = make(lw.DiffractionPanel)
    (tmp_path / "map.npz").write_bytes(panel.downloads()["Pattern values"][f"{panel.slug}.npz"]())
    saved = lw.load_map(tmp_path / "map.npz")
    expected = lw.diffraction_map(state.lens, 6, panel.view.extent, (400, 400), tolerance=1e-4)
    assert (
        saved.frequency == 6 and np.std(saved.values - expected.values) < 0.03 * saved.values.mean()
    )
    places, levels = pixels(panel.map)
    mean = state.lens.mean_magnification
    assert mean * 10 ** (levels / 127.5 - 1) == approx(
        saved.at(places).clip(mean / 10, mean * 10), 0.02
    )


def test_a_talbot_mark_flattens_the_pattern_and_only_some_lenses_have_one(state, make):
    slider = make(lw.FrequencySlider)
    mark = slider.frequency.widget.children[1].children[1].children[0]
    mark.click()
    assert state.frequency == approx(2 * np.pi / (2.7**2 * (1 - state.kappa_star)))
    assert pixels(make(lw.DiffractionPanel).map)[1].std() < 1
    state.update(shear=0.1, frequency=1.24, unit_mass=100, z_lens=1)
    assert mark.layout.display == "none" and "50.1&nbsp;Hz" in slider.hertz.value


def test_the_curves_are_the_librarys_beside_ray_optics(state, make):
    state.update(omega=3, shear=1.5, source=0.9 + 1.2j)  # whose brightest image is a saddle
    amplitude, phase = make(lw.AmplitudePanel), make(lw.PhasePanel)
    w, sizes = amplitude.curve.mark.x[::20], amplitude.curve.mark.y[::20]
    assert sizes == approx(abs(lw.amplification_factor(state.lens, state.source, w)), abs=0.01)
    assert amplitude.level.mark.y[0] ** 2 == approx(lw.light_curve(state.lens, state.source), 1e-4)
    assert phase.level.mark.y[0] == -90 and np.nanmedian(phase.curve.mark.y) == approx(-90, abs=10)
    (write,) = amplitude.downloads()["Amplification factor"].values()
    table = pandas.read_csv(io.BytesIO(write()))
    assert np.hypot(table.real, table.imaginary)[0] == approx(sizes[0], 1e-5)


def test_a_link_and_the_snippet_carry_the_frequency(state, capsys):
    state.update(tab="waves", frequency=5, source=0.1 + 0.2j)
    opened = lw.LensState()
    assert lw.open_link(opened, lw.state_link(state)) == []
    exec(lw.python_snippet(opened), {})
    printed = capsys.readouterr().out.rpartition("amplification factor:")[2]
    assert complex(printed) == approx(-0.189 + 3.012j, abs=0.02)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"kappa_star": 1}, "det M = 0"),
        ({"frequency": 1e4}, "Lower w to 555"),
        ({"frequency": 100}, "leaves out 1%"),
    ],
)
def test_it_says_what_it_cannot_show(state, make, settings, words):
    state.update(**settings)
    panel = make(lw.DiffractionPanel)
    assert words in panel.message
