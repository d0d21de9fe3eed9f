"""What a telescope of perfect resolution would see of an extended source."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..lens import Lens, check_lens, geometry_of
from ..maps.magnification import MOST_PIXELS
from ..quadtree.boxes import Shape, boxes_at
from ..support import checks
from ..support.arrays import Array, Extent, blocks
from ..support.jobs import Job, finish
from ..support.results import Result
from .finite_source import FiniteSource
from .profiles.registry import DEFAULT_LIMB_DARKENING, make_profile, warn_of_unused_darkening
from .quadrature import Precision, integrate

# A pixel's boxes may each misplace this share of a fully lit pixel.
_ALLOWED = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class LensedPicture(Result):
    values: Array
    """Each pixel's mean surface brightness over the source's central one; row 0 at the lowest y."""
    extent: Extent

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
    """The lens plane within `extent`, on (ny, nx) pixels, for a source as in `light_curve`.

    An image smaller than a pixel still gives the pixel its light. It works at det M = 0 too.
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
        make_profile(profile, limb_darkening, 0.1),
    )
    xmin, xmax, ymin, ymax = extent = checks.extent(extent)
    rows, columns = checks.shape(shape, MOST_PIXELS)
    half = complex((xmax - xmin) / columns / 2, (ymax - ymin) / rows / 2)
    if (
        max(half.real, half.imag)
        > 2 * geometry_of(lens).cell.radius / len(lens.lattice.masses) ** 0.5
    ):
        raise ValueError("extent and shape give pixels that span several lenses; use more pixels.")
    pixel = Shape((half.real, 1j * half.imag), abs(half), np.empty(0))
    fully_lit = 4 * half.real * half.imag * disc.profile.peak / disc.radius**2

    def job() -> Job[LensedPicture]:
        values = np.empty(rows * columns)
        for block in blocks(len(values), 16384):
            yield block.start / len(values)
            row, column = np.divmod(np.arange(block.start, block.stop), columns)
            # The nudge keeps a pixel's centre off a lens.
            z = xmin + half.real * (2 * column + 1 + 1e-6) + 1j * (ymin + half.imag * (2 * row + 1))
            boxes = boxes_at(lens, pixel, z, np.ones(len(z)))
            # A pixel's parts inherit its curvature, which at a lens is far above theirs.
            curvature = np.minimum(
                boxes.curvature, 100 * lens.lattice.masses.max() / abs(half) ** 4
            )
            boxes = boxes._replace(
                source=np.arange(len(z)), miss=boxes.miss + position, curvature=curvature
            )
            allowed = np.full(len(z), _ALLOWED * min(fully_lit, 1))
            light = integrate(
                lens, pixel, [boxes], np.full(len(z), position), disc, Precision(allowed)
            )
            values[block] = np.clip(light.total / fully_lit, 0, 1)
        return LensedPicture(values.reshape(rows, columns), extent)

    return job()
