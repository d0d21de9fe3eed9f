"""Reading marks back as a browser would."""

import io

import numpy as np
from ipywidgets.widgets.widget import _instances
from PIL import Image


def open_widgets():
    """All but the blank layouts that every page shares, which stay once any test has made them."""
    return {each for each in _instances.values() if not getattr(each, "shared", False)}


def points(layer):
    """A layer's points, without its gaps."""
    x, y = layer.mark.x.astype(float), layer.mark.y.astype(float)
    return (x + 1j * np.nan_to_num(y))[~np.isnan(y)]


def chords(path):
    """The two ends of each drawn segment of a complex path."""
    drawn = ~np.isnan(path[:-1]) & ~np.isnan(path[1:])
    return path[:-1][drawn], path[1:][drawn]


def distances(targets, path):
    """From each target to the nearest drawn segment."""
    start, end = chords(path)
    offsets, steps = np.asarray(targets)[:, None] - start, end - start
    share = np.clip((offsets * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-300), 0, 1)
    return abs(offsets - share * steps).min(axis=1)


def pixels(layer):
    """The position and the palette index of each pixel of a picture."""
    assert layer.mark.visible
    levels = np.array(Image.open(io.BytesIO(layer.mark.image.value)))
    (left, right), (bottom, top) = layer.mark.x, layer.mark.y
    shares = (np.arange(len(levels)) + 0.5) / len(levels)
    return left + shares * (right - left) + 1j * (top - shares * (top - bottom))[:, None], levels


def deliver(widget, **values):
    """Change traits as a message from the browser does."""
    widget.set_state(values)
