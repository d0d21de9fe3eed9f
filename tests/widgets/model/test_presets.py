"""Each preset must show what its note says."""

import numpy as np
import pytest

from lattice_widgets import count_positive_images, critical_curves, find_images
from lattice_widgets.lensing.curves import regime
from lattice_widgets.lensing.stars.lattice import REGULAR_KINDS
from lattice_widgets.lensing.statistics import threshold_names
from lattice_widgets.widgets import LensState, PresetMenu, View, grid
from lattice_widgets.widgets.model.presets import PRESETS

BY_NAME = {preset.name: preset for preset in PRESETS}


def state_of(name):
    return LensState(**BY_NAME[name].values())


@pytest.mark.parametrize(
    ("name", "specification", "cusps", "positive"),
    [
        ("Square, ω = 1.4: sparse", "sparse", [8], 4),
        ("Square, ω = 1.2: dense", "dense", [4], 4),
        ("Triangular, ω = 1.25: sparse", "sparse", [12], 6),
        ("Triangular, ω = 1.15: dense", "dense", [3, 3], None),
        ("Honeycomb, ω = 1.45: sparse", "sparse", [6, 6], 3),
        ("Honeycomb, ω = 1.3: dense", "dense", [6], 1),
        ("Square, ω = 1.35: images", "sparse", [8], 4),
        ("Square, ω = 0.7: images", "dense", [4], 0),
        ("Square, γ = 0.25, κ⋆ = 0.1", "sparse", [4], 2),
        ("Square, γ = 0.25, κ⋆ = 0.35", "endless", None, 2),
    ],
)
def test_figures(name, specification, cusps, positive):
    state = state_of(name)
    assert regime(state.lens) == specification
    assert cusps in (None, [len(curve.cusps) for curve in critical_curves(state.lens)])
    assert positive in (None, find_images(state.lens, state.source).n_positive)


@pytest.mark.parametrize(
    ("name", "omega"),
    [
        ("Square: critical curves merge", 1.311028777),
        ("Square: over four positive images begin", 1.039088764),
        ("Square: over four positive images end", 0.803473408),
        ("Square: sources with no positive image begin", 0.776437346),
        ("Square: caustics stop overlapping", 0.747715211),
        ("Triangular: critical curves merge", 1.214325324),
        ("Triangular: caustics stop overlapping", 0.791122162),
        ("Honeycomb: critical curves merge", 1.402182105),
        ("Honeycomb: caustics stop overlapping", 0.621527641),
    ],
)
def test_thresholds(name, omega):
    state = state_of(name)
    assert state.omega == pytest.approx(omega, abs=1e-8)
    if "overlapping" in name:
        counts = count_positive_images(state.lens, grid(View(0.01, 0.02, 3), 60))
        assert np.unique(counts).tolist() == [0, 1]


def test_no_threshold_is_left_out():
    offered = {(preset.settings["lattice"], preset.at) for preset in PRESETS if preset.at}
    assert offered == {(k, name) for k in REGULAR_KINDS for name in threshold_names(k)}


def test_the_menu_applies_each_preset_afresh_and_lets_go_when_the_lens_changes(state, make):
    menu = make(PresetMenu)
    for preset in PRESETS:
        state.update(kappa_c=0.3, lens_view=(5, 5, 1))
        assert (menu.menu.index, menu.note.value) == (0, "")
        menu.menu.value = preset
        assert state.values() == LensState(**preset.values()).values()
        state.source += 0.1
        assert menu.menu.value is preset
        assert preset.note in menu.note.value
