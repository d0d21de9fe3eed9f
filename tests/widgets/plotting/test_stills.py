"""The picture that a notebook keeps of its panels."""

import base64
import io

import numpy as np
import pytest
from ipywidgets import HBox
from PIL import Image, ImageColor

import lattice_widgets as lw
from lattice_widgets.widgets.plotting import colours
from lattice_widgets.widgets.plotting.stills import with_still


def pixels(bundle):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))).convert("RGB"))


def has(picture, colour):
    return bool((picture == ImageColor.getrgb(colour)).all(axis=2).any())


def test_a_dashboard_shows_each_panel_of_its_tab(dashboard):
    bundle = dashboard._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    left, right = np.array_split(pixels(bundle), 2, axis=1)
    assert has(left, colours.SOURCE) and not has(right, colours.SOURCE)
    assert has(right, colours.NEGATIVE) and not has(left, colours.NEGATIVE)


def test_a_panel_with_nothing_to_draw_does_not_cost_the_others_their_picture():
    state = lw.LensState(kappa_star=1)
    both = HBox([lw.MagnificationMapPanel(state), lw.CriticalCurvePanel(state)])
    left, right = np.array_split(pixels(with_still(both, {})), 2, axis=1)
    assert left.min() < 100 and has(right, colours.CRITICAL)


@pytest.mark.parametrize("setting", ["SERVER_SOFTWARE=voila/0.5", "LATTICE_WIDGETS_STILLS=0"])
def test_there_is_none_under_voila_or_when_switched_off(setting, make, monkeypatch):
    monkeypatch.setenv(*setting.split("="))
    assert "image/png" not in make(lw.CausticPanel)._repr_mimebundle_()
