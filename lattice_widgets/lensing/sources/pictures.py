"""What a telescope of perfect resolution would see of an extended source.

Each pixel is a box of the lens plane, and `box_integrals` gives the source's light in it. So an
image that is smaller than a pixel is dimmed by its area, and is not lost between samples. A source
of pixels has no such integral, and is sampled by many rays in each box that it may light.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry.basis import combine
from ..lenses.lens import Lens, check_lens, geometry_of
from ..maps.pixels import MOST_PIXELS
from ..plots import colours
from ..profiles import PixelSource, Profile
from ..profiles.names import (
    DEFAULT_LIMB_DARKENING,
    checked_source,
    warn_of_unused_darkening,
    with_size,
)
from ..quadtree.boxes import Boxes, BoxShape, boxes_at, linearisation_errors, principal_frames
from ..support import checks
from ..support.arrays import BATCH, BLOCK, ComplexArray, Extent, RealArray, blocks, cross, select
from ..support.jobs import Job, finish, in_parallel
from ..support.results import Result
from .box_integrals import Precision, integrate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A pixel's boxes may each misplace this share of a fully lit pixel: a judgement.
_ALLOWED = 0.01
# At this tolerance a Gaussian is cut where it has a ten-thousandth of its peak.
_PROFILE_TOLERANCE = 0.1
_PIXEL_ERROR = 0.03  # of the peak, which the docstring promises
_SUM_TOLERANCE = 3e-3  # at which a thin disc's Gaussians ripple by 1%
_SMALLEST_SOURCE = 1e-8
_BYTES_A_PIXEL = 8
# A Fibonacci number of rays, which the golden ratio spreads evenly over a pixel.
_RAYS = 377
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_FEW_RAYS = 5  # which cost less than finding the pixels that are dark
# A pixel's parts inherit its bound on S″. At a star that is far above theirs, and is capped at this
# many m/(half diagonal)⁴, the value half way to the centre. A judgement.
_MOST_D2SHEAR = 100


@dataclass(frozen=True, eq=False, repr=False)
class LensedPicture(Result):
    """The lensed surface brightness of a source.

    Attributes
    ----------
    values : ndarray of float, shape (ny, nx)
        Each pixel's mean over the source's peak, from 0 to 1. Row 0 is at the lowest y.
    extent : (float, float, float, float)
        The outer edges (xmin, xmax, ymin, ymax) in the lens plane, in Einstein radii.
    peak : float
        That peak, for a source of unit flux. So the picture holds the magnification
        ``peak * values.mean()`` × its area. A thin disc has no peak: this is then its brightness at
        a tenth of the half-light radius, or that of the brightest pixel if it is more.
    """

    values: RealArray
    extent: Extent
    peak: float = math.nan  # which a pickle of the first release lacks

    def plot(self, ax: Axes | None = None, *, colorbar: bool = True) -> Axes:
        """Show the light against a dark sky.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.
        colorbar : bool, optional
            Whether to add a colour bar.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ..plots import drawing

        colorbar = checks.flag("colorbar", colorbar)
        ax = drawing.axes_for(ax)
        shades = drawing.colour_scale(colours.LIGHT, 0, 1)
        drawing.frame_plane(ax, "lens", self.extent)
        ax.set_facecolor(colours.SKY)
        # Over any curves and markers, which must not hide a thin arc.
        drawing.draw_field(ax, self.values, self.extent, shades, zorder=2.4)
        if colorbar:
            drawing.draw_colour_bar(ax, shades, "surface brightness / peak")
        return ax

    def __repr__(self) -> str:
        return "<LensedPicture: {} × {}>".format(*self.values.shape)


def lensed_picture(
    lens: Lens,
    source: complex,
    radius: float = 0.0,
    extent: Extent | None = None,
    shape: tuple[int, int] | None = None,
    *,
    profile: str | Profile = "uniform",
    limb_darkening: float = DEFAULT_LIMB_DARKENING,
    progress: bool | None = None,
) -> LensedPicture:
    """What a telescope of perfect resolution would see of a finite source.

    An image smaller than a pixel still gives the pixel its light. It works at det M = 0 too.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    source : complex
        The source's centre x + iy, in Einstein radii.
    radius : float, optional
        For a profile that is given by name, as in `light_curve`.
    extent : (float, float, float, float)
        The window (xmin, xmax, ymin, ymax) of the lens plane, in Einstein radii.
    shape : (int, int)
        The pixels (ny, nx), up to 10,000² in all. None may span more than about one star.
    profile : Profile or {"uniform", "limb-darkened", "gaussian", "thin-disc"}, optional
        The source's surface brightness. One from `lattice_widgets.profiles` has its own size.
    limb_darkening : float, optional
        The u in I ∝ 1 − u + u √(1 − r²), from 0 to 1, for a limb-darkened source.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    LensedPicture
        Good to 3% of the peak in any pixel. A `PixelSource` is sampled by 377 rays in each, so
        an image below that share of a pixel may be missed.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, lensed_picture
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> lensed_picture(lens, 0.05, 0.1, (-2, 2, -2, 2), (100, 100))
    <LensedPicture: 100 × 100>
    """
    if extent is None or shape is None:
        raise TypeError(
            "Give an extent and a shape, as in extent=(-2, 2, -2, 2), shape=(200, 200)."
        )
    check_lens(lens)
    position = checks.complex_number("source", source)
    checks.few("radius", radius, "one real number")
    light, size = checked_source(radius, profile, limb_darkening, checks.FEW)
    if isinstance(profile, str) and not isinstance(radius, Profile):
        checks.real_number("radius", radius)
        light = with_size(light, float(size.data))
    checks.real_number("radius", light.lit_radius, _SMALLEST_SOURCE * (1 - 1e-12))
    shape = checks.shape(shape, MOST_PIXELS, _BYTES_A_PIXEL)
    start = partial(picture_job, lens, position, light, extent, shape)
    start()  # a bad option is refused, rather than warned of
    warn_of_unused_darkening(radius, profile, limb_darkening)
    return finish(start, "Lensed picture", progress)


def picture_job(
    lens: Lens,
    position: complex,
    light: Profile,
    extent: Extent,
    shape: tuple[int, int],
    rays: int = _RAYS,
) -> Job[LensedPicture]:
    """`lensed_picture` in short steps. `rays` are for each pixel, if the source is of pixels."""
    xmin, xmax, ymin, ymax = extent = checks.extent(extent)
    rows, columns = shape
    half = complex((xmax - xmin) / columns / 2, (ymax - ymin) / rows / 2)
    if (
        max(half.real, half.imag)
        > 2 * geometry_of(lens).cell.radius / len(lens.lattice.masses) ** 0.5
    ):
        raise ValueError("extent and shape give pixels that span several lenses; use more pixels.")
    pixel = BoxShape((half.real, 1j * half.imag), abs(half), np.empty(0, complex))

    def job() -> Job[LensedPicture]:
        values = np.empty(rows * columns)
        parts = _visible_parts(light)

        def fill(block: slice) -> None:
            row, column = np.divmod(np.arange(block.start, block.stop), columns)
            # The nudge keeps a pixel's centre off a lens.
            z = xmin + half.real * (2 * column + 1 + 1e-6) + 1j * (ymin + half.imag * (2 * row + 1))
            if isinstance(light, PixelSource):
                values[block] = _sampled(lens, pixel, z, position, light, rays)
            else:
                values[block] = _integrated(lens, pixel, z, position, light, parts)

        yield from in_parallel(fill, list(blocks(len(values), BLOCK)))
        # A centre that is infinitely bright can outshine what counts as its peak.
        brightest = float(values.max()) if values.max() > 1 + _PIXEL_ERROR else 1.0
        values /= brightest
        shares = values.clip(0, 1, out=values).reshape(rows, columns)
        return LensedPicture(shares, extent, brightest * light.peak_brightness)

    return job()


def _pixels_as_boxes(lens: Lens, pixel: BoxShape, z: ComplexArray, position: complex) -> Boxes:
    boxes = boxes_at(lens, pixel, z, np.ones(len(z)))
    most = _MOST_D2SHEAR * lens.lattice.masses.max() / pixel.radius**4
    return boxes._replace(
        source_index=np.arange(len(z)),
        residual=boxes.residual + position,
        d2shear_bound=np.minimum(boxes.d2shear_bound, most),
    )


def _integrated(
    lens: Lens,
    pixel: BoxShape,
    z: ComplexArray,
    position: complex,
    source: Profile,
    parts: list[tuple[float, Any]],
) -> RealArray:
    """The mean brightness in the pixels with these centres, over the source's peak."""
    boxes = _pixels_as_boxes(lens, pixel, z, position)
    positions = np.full(len(z), position)
    fully_lit = cross(*pixel.sides) * source.peak_brightness
    light = np.zeros(len(z))
    gap = principal_frames(lens, pixel, boxes).gap(linearisation_errors(boxes, pixel))
    for flux, part in parts:
        lit = select(boxes, ~(gap > part.lit_radius))
        precision = Precision(np.full(len(z), _ALLOWED * min(fully_lit, 1) / math.sqrt(flux)))
        light += flux * integrate(lens, pixel, [lit], positions, part, precision).total
    return light / fully_lit


def _visible_parts(source: Profile) -> list[tuple[float, Any]]:
    """The source's components. The narrowest, which together are faint, are taken as one."""
    fluxes, parts = zip(*source.components(_SUM_TOLERANCE), strict=True)
    last = np.count_nonzero(np.cumsum(fluxes[::-1]) > _SUM_TOLERANCE) - 1
    return [
        (flux, part.components(_PROFILE_TOLERANCE)[0][1])
        for flux, part in zip([*fluxes[:last], sum(fluxes[last:])], parts, strict=False)
    ]


def _sampled(
    lens: Lens, pixel: BoxShape, z: ComplexArray, position: complex, source: PixelSource, rays: int
) -> RealArray:
    """The same for a source of pixels, as the mean over some rays."""
    values = np.zeros(len(z))
    lit = np.arange(len(z))
    if rays > _FEW_RAYS:
        boxes = _pixels_as_boxes(lens, pixel, z, position + source.lit_centre)
        gap = principal_frames(lens, pixel, boxes).gap(linearisation_errors(boxes, pixel))
        lit = np.flatnonzero(~(gap > source.lit_radius))
    count = np.arange(rays)
    places = (count + 0.5) / rays + 1j * ((count * _GOLDEN_RATIO + 0.5) % 1)
    offsets = combine(pixel.sides, places - (0.5 + 0.5j))
    for block in blocks(len(lit), max(1, BATCH // rays)):
        with np.errstate(invalid="ignore"):
            mapped = lens.source_position(z[lit[block], None] + offsets) - position
        values[lit[block]] = source.lit_pixels.flux_at(mapped).mean(axis=1)
    return values / (source.peak_brightness * source.lit_pixels.pixel_area)
