"""Magnification maps as users ask for them: the checks and the warnings."""

import numpy as np

from ..lenses.lens import Lens, check_finite_magnification
from ..lenses.repeats import warn_of_repeats, warn_of_small_cell
from ..maps import MagnificationMap
from ..maps.pixels import MOST_PIXELS
from ..maps.reading import whole_cell
from ..maps.sharp_map import PARITIES
from ..profiles import Profile
from ..profiles.names import check_profile
from ..support import checks
from ..support.arrays import Extent
from ..support.jobs import Job, finish
from ..support.notices import warn
from .planner import Planner

_BYTES_A_PIXEL = 9  # measured


def magnification_map(
    lens: Lens,
    extent: Extent | None = None,
    shape: tuple[int, int] | None = None,
    *,
    profile: Profile | None = None,
    parity: str | None = None,
    tolerance: float = 0.01,
    progress: bool | None = None,
) -> MagnificationMap:
    """A map of the source plane, for a point or for a source, with every faint image included.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    extent : (float, float, float, float)
        The outer edges (xmin, xmax, ymin, ymax), in Einstein radii. By default it is the smallest
        rectangle about the origin that repeats, so that the map wraps and has no border.
    shape : (int, int)
        The pixels (ny, nx), up to 10,000² in all, which take 0.9 GB.
    profile : Profile, optional
        A source such as ``Gaussian(0.3)``. The map is then its magnification at the centre of each
        pixel, with no blank border, and takes far less time than a sharp map and `convolved`. By
        default the map is for a point, averaged over each pixel.
    parity : {"positive", "negative"}, optional
        Keeps only those images.
    tolerance : float, optional
        The relative error to aim for in a pixel, from 10⁻⁴ to 1. With a `profile` it is the rms
        over the pixels.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    MagnificationMap
        Its `values` have row 0 at the lowest y. With a `profile`, its `error` is the measured one.

    Raises
    ------
    TooManyImages
        At det M = 0, or for a map that would take over 10 million mesh patches, or 300 million in
        a cell of over 256 stars.

    Warns
    -----
    UserWarning
        If the map of a random field runs over a repeat. If the source is too large for the cell,
        or too small for the map to reach the tolerance.

    Notes
    -----
    For a point, light is conserved to 10⁻⁶, and the error estimate is calibrated, not proven.
    Pixels that no caustic runs through or beside are within the tolerance; the others can err by
    several times that. A view of over a dozen cells may be blurred by a tenth of a pixel.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, magnification_map
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> one_cell = magnification_map(lens, shape=(128, 128))
    >>> print(f"{one_cell.values.mean():.4f} {lens.mean_magnification:.4f}")
    3.0881 3.0881
    """
    if shape is None:
        raise TypeError("Give the map's pixels, as in shape=(1000, 1000).")
    shape = checks.shape(shape, MOST_PIXELS, _BYTES_A_PIXEL)
    parity = checks.choice("parity", parity, tuple(PARITIES))
    tolerance = checks.real_number("tolerance", tolerance, 1e-4, 1)
    check_finite_magnification(lens, "map")
    xmin, xmax, ymin, ymax = extent = whole_cell(lens) if extent is None else checks.extent(extent)
    if profile is not None:
        check_profile(profile)

    def start() -> Job[MagnificationMap]:
        plan = Planner(lens).map(extent, shape, tolerance, profile, parity)
        # A bad request has now been refused, and is not warned of as well.
        warn_of_repeats(lens, "The map", xmax - xmin, ymax - ymin)
        if profile is not None:
            warn_of_small_cell(lens, np.zeros(1, complex), profile.light_radius)
        return (yield from plan.start())

    result = finish(start, "Magnification map", progress)
    if result.error is not None and result.error > tolerance:
        warn(
            f"The source is too small for a map this wide to reach tolerance={tolerance:g}, and "
            f"its error is about {result.error:.2g}. Use a smaller extent, or light_curve."
        )
    return result
