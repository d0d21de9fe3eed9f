"""Diffraction as users ask for it: the checks and the warnings."""

import numpy as np
from numpy.typing import ArrayLike

from ..lenses.lens import Lens, check_extent_in_reach, check_finite_magnification, check_in_reach
from ..lenses.repeats import warn_of_repeats
from ..maps import MagnificationMap
from ..maps.pixels import MOST_PIXELS, PixelGrid
from ..maps.reading import whole_cell
from ..support import checks, elementwise
from ..support.arrays import ComplexArray, Extent, RealArray
from ..support.jobs import Job, finish, part_of
from .grating import LOOSEST_TOLERANCE, Grating

_TIGHTEST_TOLERANCE = 1e-8  # at which F errs by a hundred times its rounding
_MOST_VALUES = 10_000_000
# The memory that is taken, in bytes, as measured.
_BYTES_A_VALUE = 150
_BYTES_A_PIXEL = 16
_HERTZ = "It is the dimensionless w, which LensSystem.dimensionless_frequency makes of hertz."


def amplification_factor(
    lens: Lens,
    sources: ArrayLike,
    frequency: ArrayLike,
    tolerance: float = 1e-3,
    *,
    progress: bool | None = None,
) -> ComplexArray:
    """The factor by which the lens multiplies a wave, F = (w/2πi) ∫ exp(i w T) d²z.

    T is `Lens.time_delay`, which fixes the phase, and the wave goes as exp(−i w t). The
    magnification is the square of its size.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter. It may make a minimum, a saddle or a maximum.
    sources : array_like of complex
        Positions x + iy, in Einstein radii.
    frequency : array_like of float
        The dimensionless w, which `LensSystem.dimensionless_frequency` makes of hertz. It is
        broadcast with `sources`, to 10⁷ values at most. F(−w) is the conjugate of F(w).
    tolerance : float, optional
        The share of the light that may be left out, from 10⁻⁸ to 0.3. That light is the faint, late
        images of distant stars. The rms error of F is within √(tolerance ⟨μ⟩), or 3% by default. It
        is larger on a caustic, and right behind a star at a Talbot frequency.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    ndarray of complex
        F, in the shape of the two arguments together. A masked entry stays masked.

    Raises
    ------
    TooManyImages
        At det M = 0, or if a frequency takes an FFT of over 4 × 10⁷ points. Equal stars take about
        0.7 w²/tolerance each.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, amplification_factor
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> print(f"{amplification_factor(lens, 0.1 + 0.2j, frequency=5, tolerance=1e-5):.1f}")
    -0.2+3.0j
    """
    check_finite_magnification(lens, "amplification factor")
    tolerance = checks.real_number("tolerance", tolerance, _TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE)
    given = {"sources": elementwise.positions("sources", sources, most=_MOST_VALUES)}
    with checks.advising(_HERTZ):
        given["frequency"] = elementwise.reals("frequency", frequency, most=_MOST_VALUES)
    positions, frequencies = elementwise.broadcast(given, _MOST_VALUES, _BYTES_A_VALUE)
    known, signed = positions.known, frequencies.known
    check_in_reach(lens, "sources", lens.mean_inverse(known))
    grating = Grating(lens)
    grating.check_size(abs(signed).max(initial=0), tolerance)
    factors = finish(
        lambda: _by_frequency(grating, known, abs(signed), tolerance),
        "Amplification factor",
        progress,
        compiled=False,
    )
    return positions.shaped(np.where(signed < 0, factors.conj(), factors))


def _by_frequency(
    grating: Grating, sources: ComplexArray, frequencies: RealArray, tolerance: float
) -> Job[ComplexArray]:
    order = np.argsort(frequencies)
    distinct, firsts = np.unique(frequencies[order], return_index=True)
    costs = np.array([grating.points(each, tolerance) for each in distinct])
    factors = np.empty(len(sources), complex)
    done = 0.0
    groups = np.split(order, firsts[1:])
    for frequency, group, share in zip(distinct, groups, costs / costs.sum(), strict=False):
        job = grating.amplification(sources[group], float(frequency), tolerance)
        factors[group] = yield from part_of(job, done, share)
        done += share
    return factors


def diffraction_map(
    lens: Lens,
    frequency: float,
    extent: Extent | None = None,
    shape: tuple[int, int] = (512, 512),
    *,
    tolerance: float = 1e-3,
    progress: bool | None = None,
) -> MagnificationMap:
    """The magnification of a wave across the source plane, averaged over each pixel.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    frequency : float
        The dimensionless w, 0 or more, as in `amplification_factor`.
    extent : (float, float, float, float), optional
        The outer edges (xmin, xmax, ymin, ymax), in Einstein radii. By default it is the smallest
        rectangle about the origin that repeats.
    shape : (int, int), optional
        The pixels (ny, nx), up to 10,000² in all.
    tolerance : float, optional
        The share of the light that may be left out, as in `amplification_factor`.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    MagnificationMap
        It records its `frequency`.

    Raises
    ------
    TooManyImages
        Where `amplification_factor` does.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, diffraction_map
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> fringes = diffraction_map(lens, frequency=10, shape=(128, 128))
    >>> print(f"{fringes.values.mean():.2f} {lens.mean_magnification:.2f}")
    3.09 3.09
    """
    check_finite_magnification(lens, "map")
    with checks.advising(_HERTZ):
        frequency = checks.real_number("frequency", frequency, 0)
    tolerance = checks.real_number("tolerance", tolerance, _TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE)
    shape = checks.shape(shape, MOST_PIXELS, _BYTES_A_PIXEL)
    xmin, xmax, ymin, ymax = extent = whole_cell(lens) if extent is None else checks.extent(extent)
    Grating(lens).check_size(frequency, tolerance)
    warn_of_repeats(lens, "The map", xmax - xmin, ymax - ymin)
    return finish(
        lambda: diffracted(Grating(lens), frequency, extent, shape, tolerance),
        "Diffraction map",
        progress,
        compiled=False,
    )


def diffracted(
    grating: Grating, frequency: float, extent: Extent, shape: tuple[int, int], tolerance: float
) -> Job[MagnificationMap]:
    check_extent_in_reach(grating.lens, extent)
    values = yield from grating.intensity(PixelGrid.of(extent, shape), frequency, tolerance)
    return MagnificationMap(values, extent, grating.lens, frequency=frequency)
