"""Magnification maps of the source plane: the checks, and the choice of method.

A map is rasterised directly by `polygon_mapping`. If it holds too many cells for that to be quick,
one cell is rasterised on finer pixels instead, and convolved with the map's pixel.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..lenses.lens import (
    Lens,
    TooManyImages,
    check_finite_magnification,
    check_in_reach,
    equation_of,
    geometry_of,
)
from ..lenses.repeats import warn_of_repeats
from ..quadtree.close_pairs import cause_of_many_images
from ..support import checks
from ..support.arrays import BLOCK, ComplexArray, Extent, RealArray, blocks
from ..support.jobs import Job, finish, part_of
from .convolution import cell_grid, smoothed_cell
from .pixels import PixelGrid
from .plan import MapPlan, plan_map
from .polygon_mapping import rasterise_map
from .reading import whole_cell
from .refinement import count_patches
from .result import MagnificationMap

MOST_PIXELS = 10_000**2
_PARITIES = {None: 0, "positive": 1, "negative": -1}
# A view of very many cells is drawn from one, on pixels at least and at most this many times finer
# than its own. That blurs sharp ridges a little, so it has to save over this many patches.
_OVERSAMPLING = (12, 64)
_FEW_PATCHES = 180_000
# That cell has at least and at most so many pixels along a side.
_CELL_SIDE = (64, 2048)
_USUAL_TOLERANCE = 0.01  # for which those judgements were made
_ABOVE_ROUNDING = 100  # the smallest pixel, in error bounds of η
_CELL_PIXELS_TIMES_TOLERANCE = 1e4  # what a cell may always have: a million pixels at 1%
_VERY_BRIGHT = 100  # a faintest pixel past which a refusal blames the number of images


def magnification_map(
    lens: Lens,
    extent: Extent | None = None,
    shape: tuple[int, int] | None = None,
    *,
    parity: str | None = None,
    tolerance: float = 0.01,
    progress: bool | None = None,
) -> MagnificationMap:
    """A map of the source plane, by inverse polygon mapping, with every faint image included.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    extent : (float, float, float, float)
        The outer edges (xmin, xmax, ymin, ymax), in Einstein radii. By default it is the smallest
        rectangle about the origin that repeats, so that the map wraps and has no border.
    shape : (int, int)
        The pixels (ny, nx), up to 10,000² in all.
    parity : {"positive", "negative"}, optional
        Keeps only those images.
    tolerance : float, optional
        The relative error to aim for in a pixel, from 10⁻⁴ to 1.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    MagnificationMap
        Its `values` have row 0 at the lowest y.

    Raises
    ------
    TooManyImages
        At det M = 0, or for a map that would take over 10 million mesh patches, or 300 million in
        a cell of over 256 stars.

    Warns
    -----
    UserWarning
        If the map of a random field runs over a repeat.

    Notes
    -----
    Light is conserved to 10⁻⁶. The error estimate is calibrated, not proven. Pixels that no caustic
    runs through or beside are within the tolerance; the others can err by
    several times that. A view of over a dozen cells may be blurred by a tenth of a pixel.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, magnification_map
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> chart = magnification_map(lens, shape=(128, 128))  # one cell of the source plane
    >>> print(f"{chart.values.mean():.4f} {lens.mean_magnification:.4f}")
    3.0881 3.0881
    """
    if shape is None:
        raise TypeError("Give the map's pixels, as in shape=(1000, 1000).")
    if extent is None:
        check_finite_magnification(lens, "map")
        extent = whole_cell(lens)
    start = partial(map_job, lens, extent, checks.shape(shape, MOST_PIXELS), parity, tolerance)
    start()  # a bad request is refused, rather than warned of
    xmin, xmax, ymin, ymax = checks.extent(extent)
    warn_of_repeats(lens, "The map", xmax - xmin, ymax - ymin)
    return finish(start, "Magnification map", progress)


def map_job(
    lens: Lens, extent: Extent, shape: tuple[int, int], parity: str | None, tolerance: float
) -> Job[MagnificationMap]:
    """`magnification_map` in short steps. A refusal comes at once, not at the first step."""
    extent = checks.extent(extent)
    plan, grid, cell, _ = _prepare(lens, extent, shape, parity, tolerance)

    def job() -> Job[MagnificationMap]:
        if parity == "positive" and not equation_of(lens).one_minus_kappa_c:
            return MagnificationMap(np.zeros((grid.rows, grid.columns)), extent, lens, parity)
        values = (
            yield from rasterise_map(plan, grid) if cell is None else _from_cell(plan, grid, cell)
        )
        return MagnificationMap(values, extent, lens, parity)

    return job()


def map_work(lens: Lens, extent: Extent, shape: tuple[int, int], tolerance: float) -> float:
    """About how many patches the map takes, or more for a zoom. It refuses what the map would."""
    return _prepare(lens, checks.extent(extent), shape, None, tolerance)[3]


def _checked_work(plan: MapPlan, grid: PixelGrid) -> float:
    """About how many patches light the grid, if that is within the limit."""
    work = count_patches(plan, grid)
    if work > plan.most_patches:
        cause = (
            cause_of_many_images(plan.lens) if plan.scale > _VERY_BRIGHT else "it is so detailed"
        )
        raise TooManyImages(
            f"This takes about {work:.2g} mesh patches since {cause}, and the limit is "
            f"{plan.most_patches:,}. Use fewer pixels or a larger tolerance, or change the lens."
        )
    return work


def _prepare(
    lens: Lens, extent: Extent, shape: tuple[int, int], parity: str | None, tolerance: float
) -> tuple[MapPlan, PixelGrid, PixelGrid | None, float]:
    """The plan, the pixels, those of one cell if the map is drawn from that, and the work."""
    rows, columns = checks.shape(shape, MOST_PIXELS)
    sign = _PARITIES[checks.choice("parity", parity, tuple(_PARITIES))]
    tolerance = checks.real_number("tolerance", tolerance, 1e-4, 1)
    check_finite_magnification(lens, "map")
    xmin, xmax, ymin, ymax = extent
    pixel = complex((xmax - xmin) / columns), 1j * (ymax - ymin) / rows
    grid = PixelGrid(complex(xmin, ymin), pixel, rows, columns)
    corners = np.array([xmin, xmax])[:, None] + 1j * np.array([ymin, ymax])
    check_in_reach(lens, "extent", lens.mean_inverse(corners))
    period = geometry_of(lens).reduce_sources(np.array(grid.centre))[1]
    if grid.finest < (
        least := _ABOVE_ROUNDING
        * equation_of(lens).rounding_error(np.abs(period) + geometry_of(lens).cell.radius)
    ):
        raise ValueError(f"extent and shape give pixels below {least:.1g}, where rounding sets in.")
    grid = grid._replace(corner=complex(grid.corner - lens.mean_map(period)))
    # At κc = 1 every image is negative, though a straight triangle may turn over.
    plan = plan_map(
        lens, sign if equation_of(lens).one_minus_kappa_c else 0, tolerance, grid.finest
    )

    a, b = geometry_of(lens).source_basis
    affordable = math.sqrt(
        abs(a) * abs(b) / max(rows * columns, _CELL_PIXELS_TIMES_TOLERANCE / tolerance)
    )
    finer = min(_OVERSAMPLING[1], grid.finest / affordable)
    strictness = _USUAL_TOLERANCE / tolerance
    few = min(_FEW_PATCHES * strictness**2, plan.most_patches)
    if finer >= max(4, _OVERSAMPLING[0] * min(strictness, 1)) and count_patches(plan, grid) > few:
        cell = cell_grid(
            plan,
            min(
                max(grid.finest / finer, math.sqrt(abs(a) * abs(b)) / _CELL_SIDE[1]),
                abs(b) / _CELL_SIDE[0],
            ),
        )
        if count_patches(plan, cell) < count_patches(plan, grid):
            return plan, grid, cell, _checked_work(plan, cell)
    return plan, grid, None, _checked_work(plan, grid)


def _from_cell(plan: MapPlan, grid: PixelGrid, cell: PixelGrid) -> Job[RealArray]:
    width, height = abs(grid.pixel[0]), abs(grid.pixel[1])

    def pixel_transform(waves: ComplexArray) -> RealArray:
        return np.sinc(waves.real * width / (2 * np.pi)) * np.sinc(
            waves.imag * height / (2 * np.pi)
        )

    sample = yield from part_of(smoothed_cell(plan, cell, pixel_transform), 0, 0.8)
    values = np.empty(grid.rows * grid.columns)
    for block in blocks(len(values), 4 * BLOCK):
        yield 0.8 + 0.2 * block.start / len(values)
        row, column = np.divmod(np.arange(block.start, block.stop), grid.columns)
        values[block] = sample(grid.corner + (column + 0.5) * width + 1j * (row + 0.5) * height)
    return values.reshape(grid.rows, grid.columns)
