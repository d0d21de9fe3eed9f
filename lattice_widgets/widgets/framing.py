"""The automatic views, which keep the bright images and the source in sight."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..lensing.curves import CriticalCurve
from ..lensing.geometry.basis import combine, coordinates, reduce_basis
from ..lensing.lens import Lens
from ..lensing.scales import (
    BRIGHT_OFFSET,
    bright_radius,
    source_cell_area,
    source_periods,
    source_spacing,
    star_spacing,
)
from .settings import View

# How far the mean map takes an image's lens from the source, in Einstein radii, sets its
# brightness: beyond this distance |μ| is below about 0.15.
VISIBLE_REACH = 1.6
# Widths in lens spacings: when no view could hold the bright images; the most that still shows
# each lens well; and the most that is ever chosen.
SAMPLE, LEGIBLE, WIDEST = 8, 10, 20
# Further from the origin than this many cells, the physics turns to slow, exact arithmetic.
MOST_CELLS_OUT = 5e6
# The most stars in a cell whose caustics are framed by their own size.
FEW_STARS = 3
# It takes a view this many spacings wide to see that a field is random.
RANDOM_SAMPLE = 5


def lens_plane_view(
    lens: Lens, source: complex, previous: View | None = None, random: bool = False
) -> View:
    """A view around the bright images. It stays at `previous` while that still holds them."""
    step, radius = star_spacing(lens), bright_radius(lens)
    if radius > 0.7 * WIDEST * step:
        width = SAMPLE * step
    else:
        visible = min(2.5 * radius * VISIBLE_REACH / BRIGHT_OFFSET, LEGIBLE * step)
        nearest = min(float(abs(lens.lattice.positions).min()), step)
        width = min(max(2.6 * radius, visible, min(2.4 * step, 12), 2.6 * nearest), WIDEST * step)
    width = max(width, RANDOM_SAMPLE * step * random)
    centre = 0j if lens.mean_determinant == 0 else complex(lens.mean_inverse(source))
    if abs(centre) > MOST_CELLS_OUT / 2 * step:  # out of reach, as when det M is all but 0
        centre = 0j
    return _around(centre, rung(width), previous, slack=0.12, grid=0.125)


def source_plane_view(
    lens: Lens, curves: Sequence[CriticalCurve], source: complex, previous: View | None = None
) -> View:
    """A view of a few caustics around the source. It stays at `previous` while that holds it."""
    size = max((_size(curve.caustic) for curve in curves), default=0.0)
    length = sum(float(abs(np.diff(curve.caustic)).sum()) for curve in curves)
    cell_area = source_cell_area(lens)
    width = max(1.5 * size, min(2.6 * math.sqrt(cell_area), max(2.6 * size, 2.0)), 0.5)
    if cell_area > size**2:  # separate tiles, of which none need lie at the origin
        width = max(width, min((2.3 * _reach(lens, curve) for curve in curves), default=0.0))
    # Where many caustics overlap, come closer until the gaps between them show, if that can be.
    legible = 60 * cell_area / length if length else math.inf
    if legible > size / 12:
        width = min(width, legible)
    return _around(source, rung(width), previous, slack=0.48, grid=0.5)


def star_field_view(lens: Lens, source: complex, previous: View | None, random: bool) -> View:
    """The same for a cell of many stars. It needs no curves, and holds still as the stars move."""
    share = source_spacing(lens)  # one star's, of the plane
    least = 2.4 * math.sqrt(lens.lattice.masses.max())
    width = max((RANDOM_SAMPLE if random else 2.6) * share, least)
    return _around(source, rung(width), previous, slack=0.48, grid=0.5)


def _reach(lens: Lens, curve: CriticalCurve) -> float:
    """Half the side of the least square about the origin that holds one copy of a caustic."""
    basis = reduce_basis(*source_periods(lens))
    points = curve.caustic - combine(basis, np.rint(coordinates(basis, curve.caustic.mean())))
    return float(max(abs(points.real).max(), abs(points.imag).max()))


def _size(points: np.ndarray) -> float:
    return float(max(np.ptp(points.real), np.ptp(points.imag)))


def rung(width: float) -> float:
    """The next of a few round widths, so that the axes hold still over small changes."""
    decade = 10.0 ** math.floor(math.log10(width))
    return decade * next(r for r in (1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10) if r * decade >= width)


def _around(
    target: complex, width: float, previous: View | None, *, slack: float, grid: float
) -> View:
    if previous and previous.width == width and previous.contains(target, slack - 0.5):
        return previous
    step = grid * width
    return View(round(target.real / step) * step, round(target.imag / step) * step, width).limited()
