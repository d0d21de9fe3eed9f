"""The automatic views, which keep the bright images and the source in sight.

The numbers here decide only what is on screen, and were chosen by eye.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...lensing.curves import CriticalCurve
from ...lensing.geometry.basis import nearest_period, reduce_basis
from ...lensing.lenses.lens import Lens
from ...lensing.lenses.scales import (
    BRIGHT_OFFSET,
    bright_radius,
    is_star_field,
    mapped_periods,
    source_cell_area,
    source_spacing,
    star_spacing,
)
from ...lensing.plots.log_scale import round_up
from ...lensing.support.arrays import ComplexArray
from .view import View

# An image has |μ| ≈ L⁻⁴ if M puts its star a distance L from the source, so 0.15 at this L.
VISIBLE_OFFSET = 1.6
# Widths in lens spacings.
SAMPLE_WIDTH = 8  # when no view could hold the bright images
LEGIBLE_WIDTH = 10  # the most that still shows each lens well
WIDEST = 20  # the most that is ever chosen
WIDEST_PICTURE = 22  # the same for a star field's lensed picture, whose stars matter less
RANDOM_WIDTH = 5  # the least in which a field looks random
# Widths as multiples of the distance to something that must show.
TIGHT = 2.3  # with little room
SNUG = 2.4  # with some
ROOMY = 2.6  # with more
FRAMED = 1.3  # the width of a view over that of the caustic that it frames
SPARSE_WIDTH = 12  # Einstein radii: the most that a view is widened to, to show the next lens
NARROWEST_SOURCE_VIEW = 0.5  # Einstein radii
NARROWEST_PICTURE = 5  # Einstein radii, of the bright images in a star field
GAPS_ACROSS = 60  # mean gaps between overlapping caustics, in a view of them
LEAST_SHARE_OF_A_CAUSTIC = 1 / 12  # that such a view must span
NETWORK_WIDTH = 20  # Einstein radii across the source plane of a star field
NETWORK_CAUSTICS = 16.5  # the most caustics across it
SHIFTED_WIDTH = 10  # of its lens plane, in units of `bright_radius`
SWEPT_SPACINGS = 3  # lenses across the view during a sweep
SWEPT_SOURCE_WIDTH = 3  # Einstein radii, which hold the largest caustic of a sweep
# Further from the origin than this many cells, the physics turns to slow, exact arithmetic.
MOST_CELLS_OUT = 5e6
# The most stars in a cell whose caustics are framed by their own size.
FEW_STARS = 3
_ROUND_WIDTHS = (1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10)


def lens_plane_view(
    lens: Lens, source: complex, previous: View | None = None, random: bool = False
) -> View:
    """A view around the bright images. It stays at `previous` while that still holds them."""
    spacing = star_spacing(lens)
    radius = bright_radius(lens)
    if radius > 0.7 * WIDEST * spacing:  # most of the bright images would be out of any view
        width = SAMPLE_WIDTH * spacing
    else:
        visible_images = min(2.5 * radius * VISIBLE_OFFSET / BRIGHT_OFFSET, LEGIBLE_WIDTH * spacing)
        next_lens = min(SNUG * spacing, SPARSE_WIDTH)
        nearest_lens = ROOMY * min(float(abs(lens.lattice.positions).min()), spacing)
        width = min(max(ROOMY * radius, visible_images, next_lens, nearest_lens), WIDEST * spacing)
    if random:
        width = max(width, RANDOM_WIDTH * spacing)
    if is_star_field(lens):  # the stars further off move all the images together
        width = max(width, min(SHIFTED_WIDTH * radius, LEGIBLE_WIDTH * spacing))
    centre = 0j if lens.mean_determinant == 0 else complex(lens.mean_inverse(source))
    if abs(centre) > MOST_CELLS_OUT / 2 * spacing:  # too far out, as when det M is all but 0
        centre = 0j
    return _around(centre, round_width(width), previous, drift=0.12, step=0.125)


def view_of_images(
    lens: Lens, rays: ComplexArray, source_radius: float, previous: View | None
) -> View:
    """A view of most of a source's light, which these rays sample. It holds still while it can.

    A bright image is spread over more stars than a view can show, so that gets its brightest part.
    """
    x, y = (np.quantile(part, [0.1, 0.9]) for part in (rays.real, rays.imag))
    centre = complex(x.mean(), y.mean())
    width = FRAMED * max(np.ptp(x), np.ptp(y), NARROWEST_PICTURE)
    shown = len(rays)
    if width > (widest := WIDEST_PICTURE * star_spacing(lens)):
        near = abs(rays[:, None] - rays) < widest / 2
        crowd = rays[near[near.sum(axis=1).argmax()]]
        centre = complex(crowd.mean())
        width = widest
        shown = len(crowd)
    width += 4 * source_radius
    if previous and previous.width < 2 * width and previous.contains(rays).sum() >= 0.75 * shown:
        return previous
    return _around(centre, round_width(width), None, drift=0, step=0.05)


def source_plane_view(
    lens: Lens, curves: Sequence[CriticalCurve], source: complex, previous: View | None = None
) -> View:
    """One caustic, or a few around the source. The view stays at `previous` while that holds it."""
    size = max((_size(curve.caustic) for curve in curves), default=0.0)
    length = sum(float(abs(np.diff(curve.caustic)).sum()) for curve in curves)
    cell_area = source_cell_area(lens)
    neighbours = min(ROOMY * math.sqrt(cell_area), max(ROOMY * size, 2.0))
    width = max(1.5 * size, neighbours, NARROWEST_SOURCE_VIEW)
    if cell_area > size**2 and curves:  # separate caustics, of which none need lie at the origin
        if previous and previous.contains(source, -0.02):
            return previous
        framed = [_framed(lens, curve, source) for curve in curves]
        if holding := [view for view in framed if view.contains(source, -0.05)]:
            return max(holding, key=lambda view: view.width)
        width = max(width, min(TIGHT * _half_side(lens, curve) for curve in curves))
    # Where many caustics overlap, come closer until the gaps between them show, if that can be.
    legible = GAPS_ACROSS * cell_area / length if length else math.inf
    if legible > LEAST_SHARE_OF_A_CAUSTIC * size:
        width = min(width, legible)
    return _around_source(source, width, previous)


def several_caustics_view(lens: Lens, source: complex, previous: View | None, random: bool) -> View:
    """The same for a cell of more stars. It needs no curves, and holds still as the stars move."""
    width = (RANDOM_WIDTH if random else ROOMY) * source_spacing(lens)
    return _around_source(source, max(width, _einstein_ring(lens)), previous)


def network_view(lens: Lens, source: complex, previous: View | None) -> View:
    """The same for the network of caustics of a star field."""
    width = min(NETWORK_WIDTH, NETWORK_CAUSTICS * source_spacing(lens))
    return _around_source(source, max(width, _einstein_ring(lens)), previous)


def _einstein_ring(lens: Lens) -> float:
    return SNUG * math.sqrt(lens.lattice.masses.max())


def sweep_views(lens: Lens, omega: float, source: complex) -> tuple[float, View]:
    """For all densities: the width of the lens plane in units of 2ω, and the source plane."""
    spacings = SWEPT_SPACINGS if len(lens.lattice.masses) <= FEW_STARS else RANDOM_WIDTH
    cells = round(spacings * star_spacing(lens) / (2 * omega))
    return cells, _around_source(source, SWEPT_SOURCE_WIDTH, None)


def round_width(width: float) -> float:
    """The next of a few round widths, so that the axes hold still over small changes."""
    return round_up(width, _ROUND_WIDTHS)


def _framed(lens: Lens, curve: CriticalCurve, source: complex) -> View:
    """A view that the copy of a caustic nearest to the source fills."""
    points = _nearest_copy(lens, curve, source)
    middle = complex(*((part.min() + part.max()) / 2 for part in (points.real, points.imag)))
    width = round_width(max(FRAMED * _size(points), NARROWEST_SOURCE_VIEW))
    return _around(middle, width, None, drift=0, step=0.125)


def _half_side(lens: Lens, curve: CriticalCurve) -> float:
    """Half the side of the least square about the origin that holds one copy of a caustic."""
    points = _nearest_copy(lens, curve, 0j)
    return float(max(abs(points.real).max(), abs(points.imag).max()))


def _nearest_copy(lens: Lens, curve: CriticalCurve, place: complex) -> ComplexArray:
    basis = reduce_basis(*mapped_periods(lens))
    return curve.caustic - nearest_period(basis, curve.caustic.mean() - place)


def _size(points: ComplexArray) -> float:
    return float(max(np.ptp(points.real), np.ptp(points.imag)))


def _around_source(source: complex, width: float, previous: View | None) -> View:
    """The source may go almost to the edge before the view follows it."""
    return _around(source, round_width(width), previous, drift=0.48, step=0.5)


def _around(
    target: complex, width: float, previous: View | None, *, drift: float, step: float
) -> View:
    """`previous` if the target is within `drift` widths of its centre; else on a grid of `step`."""
    if previous and previous.width == width and previous.contains(target, drift - 0.5):
        return previous
    step *= width
    return View(round(target.real / step) * step, round(target.imag / step) * step, width).limited()
