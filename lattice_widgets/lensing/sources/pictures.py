"""What a telescope of perfect resolution would see of an extended source.

Each pixel is a box of the lens plane, and `quadrature` gives the source's light in it. So an image
that is smaller than a pixel is dimmed by its area, and is not lost between samples.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..lens import Lens, check_lens, geometry_of
from ..maps.magnification import MOST_PIXELS
from ..plots import colours
from ..quadtree.boxes import BoxShape, boxes_at
from ..support import checks
from ..support.arrays import BLOCK, Extent, RealArray, blocks
from ..support.jobs import Job, finish
from ..support.results import Result
from .finite_source import FiniteSource
from .profiles.registry import DEFAULT_LIMB_DARKENING, make_profile, warn_of_unused_darkening
from .quadrature import Precision, integrate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A pixel's boxes may each misplace this share of a fully lit pixel: a judgement.
_ALLOWED = 0.01
# For the reach of an endless profile: what it cuts off is a ten-thousandth of the peak.
_PROFILE_TOLERANCE = 0.1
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
    """

    values: RealArray
    extent: Extent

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

        ax, shades = drawing.axes_for(ax), drawing.colour_scale(colours.LIGHT, 0, 1)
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
    radius: float,
    extent: Extent,
    shape: tuple[int, int],
    *,
    profile: str = "uniform",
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
    radius : float
        The source's radius, or σ for a Gaussian, in Einstein radii.
    extent : (float, float, float, float)
        The window (xmin, xmax, ymin, ymax) of the lens plane, in Einstein radii.
    shape : (int, int)
        The pixels (ny, nx). None may span more than about one star.
    profile : {"uniform", "limb-darkened", "gaussian"}, optional
        The source's surface brightness.
    limb_darkening : float, optional
        The u in I ∝ 1 − u + u √(1 − r²), from 0 to 1, for a limb-darkened source.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    LensedPicture
        Good to 3% of the peak in any pixel.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, lensed_picture
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> lensed_picture(lens, 0.05, 0.1, (-2, 2, -2, 2), (100, 100))
    <LensedPicture: 100 × 100>
    """
    shape = checks.shape(shape, MOST_PIXELS)
    start = partial(picture_job, lens, source, radius, extent, shape, profile, limb_darkening)
    start()  # a bad option is refused, rather than warned of
    warn_of_unused_darkening(profile, limb_darkening)
    return finish(start, "Lensed picture", progress)


def picture_job(
    lens: Lens,
    source: complex,
    radius: float,
    extent: Extent,
    shape: tuple[int, int],
    profile: str,
    limb_darkening: float,
) -> Job[LensedPicture]:
    """`lensed_picture` in short steps."""
    check_lens(lens)
    position = checks.complex_number("source", source)
    disc = FiniteSource(
        checks.real_number("radius", radius, 1e-8, 1e12),
        make_profile(profile, limb_darkening, _PROFILE_TOLERANCE),
    )
    xmin, xmax, ymin, ymax = extent = checks.extent(extent)
    rows, columns = checks.shape(shape, MOST_PIXELS)
    half = complex((xmax - xmin) / columns / 2, (ymax - ymin) / rows / 2)
    if (
        max(half.real, half.imag)
        > 2 * geometry_of(lens).cell.radius / len(lens.lattice.masses) ** 0.5
    ):
        raise ValueError("extent and shape give pixels that span several lenses; use more pixels.")
    pixel = BoxShape((half.real, 1j * half.imag), abs(half), np.empty(0, complex))
    fully_lit = 4 * half.real * half.imag * disc.profile.peak / disc.radius**2

    def job() -> Job[LensedPicture]:
        values = np.empty(rows * columns)
        for block in blocks(len(values), BLOCK):
            yield block.start / len(values)
            row, column = np.divmod(np.arange(block.start, block.stop), columns)
            # The nudge keeps a pixel's centre off a lens.
            z = xmin + half.real * (2 * column + 1 + 1e-6) + 1j * (ymin + half.imag * (2 * row + 1))
            boxes = boxes_at(lens, pixel, z, np.ones(len(z)))
            d2shear = np.minimum(
                boxes.d2shear_bound, _MOST_D2SHEAR * lens.lattice.masses.max() / abs(half) ** 4
            )
            boxes = boxes._replace(
                source_index=np.arange(len(z)),
                residual=boxes.residual + position,
                d2shear_bound=d2shear,
            )
            allowed = np.full(len(z), _ALLOWED * min(fully_lit, 1))
            light = integrate(
                lens, pixel, [boxes], np.full(len(z), position), disc, Precision(allowed)
            )
            values[block] = np.clip(light.total / fully_lit, 0, 1)
        return LensedPicture(values.reshape(rows, columns), extent)

    return job()
