"""Critical curves, caustics and cusps (An 2007, §3).

J = 0 where S(z) = −(1 − κc) exp(iφ), so the critical curves are contours of the total shear, and
`tracing` follows them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.basis import combine, coordinates
from ..geometry.lattice_points import depth_in, lattice_points, shifts_into, widened
from ..lenses.lens import (
    Lens,
    check_finite_magnification,
    check_in_reach,
    check_lens,
    equation_of,
    geometry_of,
)
from ..lenses.scales import BRIGHT_OFFSET, source_spacing, star_spacing
from ..plots import colours
from ..support import checks, elementwise
from ..support.arrays import ComplexArray, Extent, RealArray, cross
from ..support.caches import cached_by_lens
from ..support.jobs import Job, at_once
from ..support.notices import no_effect, warn
from ..support.results import Result
from .arcs import Arcs
from .cell_methods import methods_for
from .sampling import SampledCurves, sampled_cell
from .tracing import critical_arcs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STARS = 30_000  # whose curves take a minute, and 3 GB
# An arc shorter than this in phase has squeezed past a point where two curves all but touch.
_MERGING_STEP = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class CriticalCurve(Result):
    """One critical curve, with positive parity on its left, and its caustic.

    Attributes
    ----------
    points : ndarray of complex, shape (n,)
        Lens-plane positions in order, in Einstein radii. The last is the first plus `period`.
    caustic : ndarray of complex, shape (n,)
        The source positions of `points`, which include the cusps.
    period : complex
        0 for a closed curve, and a period of the lattice for an endless one.
    cusps : ndarray of complex
        The source positions of the cusps.
    whole : bool
        False for a piece of a curve, as a window gives in a star field. Its `period` is 0.
    """

    points: ComplexArray
    caustic: ComplexArray
    period: complex
    cusps: ComplexArray
    _arcs: Arcs
    _places: RealArray  # of `points`, counted in arcs
    whole: bool = True
    _shift: complex = 0j  # the period from `_arcs` to `points`

    def at(self, index: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """The exact curve between its points.

        Parameters
        ----------
        index : array_like of float
            Fractional indices into `points`.

        Returns
        -------
        points, caustic : ndarray of complex
            In Einstein radii, in the shape of `index`.
        """
        entries = elementwise.reals("index", index)
        index = entries.known
        last = len(self.points) - 1
        if ((index < 0) | (index > last)).any():
            raise ValueError(f"index must be between 0 and {last}.")
        samples = self._arcs.along(np.interp(index, np.arange(last + 1), self._places))
        caustic = samples.caustic + self._arcs.lens.mean_map(self._shift)
        return entries.shaped(samples.z + self._shift), entries.shaped(caustic)

    def plot(self, ax: Axes | None = None, *, plane: str = "lens", **style: Any) -> Axes:
        """Draw the curve, or its caustic.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.
        plane : {"lens", "source"}, optional
            "source" draws the caustic.
        **style
            Further options of Matplotlib's ``plot``, such as `color`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return CriticalCurves([self]).plot(ax, plane=plane, **style)

    def __repr__(self) -> str:
        shape = (
            f"period {self.period:.4g}" if self.period else "closed" if self.whole else "a piece"
        )
        return f"<CriticalCurve: {shape}, {len(self.points)} points, {len(self.cusps)} cusps>"


class CriticalCurves(tuple[CriticalCurve, ...]):
    """The tuple of `CriticalCurve` that `critical_curves` returns, which can plot itself.

    Parameters
    ----------
    iterable : iterable of CriticalCurve
        As for any tuple.
    """

    # The window that they were asked for.
    _extent: Extent | None = None
    _plane = "lens"

    def plot(self, ax: Axes | None = None, *, plane: str | None = None, **style: Any) -> Axes:
        """Draw the curves, or their caustics. Curves that were found in a window fill it.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.
        plane : {"lens", "source"}, optional
            "source" draws the caustics. By default it is the plane of the window, or else "lens".
        **style
            Further options of Matplotlib's ``plot``, such as `color`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from matplotlib.cbook import normalize_kwargs
        from matplotlib.lines import Line2D

        from ..plots import drawing

        plane = checks.choice("plane", self._plane if plane is None else plane, ("lens", "source"))
        ax = drawing.axes_for(ax)
        drawing.frame_plane(ax, plane, self._extent if plane == self._plane else None)
        if plane == "lens":
            lines = [curve.points for curve in self]
            usual = {"color": colours.CRITICAL, "label": "critical curve"}
        else:
            lines = [curve.caustic for curve in self]
            usual = {"color": colours.CAUSTIC, "label": "caustic"}
        drawing.draw_curves(
            ax, lines, **usual | {"linewidth": 1.1} | normalize_kwargs(style, Line2D)
        )
        return ax


def critical_curves(
    lens: Lens, extent: Extent | None = None, *, plane: str = "lens"
) -> CriticalCurves:
    """The curves of infinite magnification, with their caustics and cusps.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    extent : (float, float, float, float), optional
        A window (xmin, xmax, ymin, ymax). With it the cost follows the window, and not the cell.
    plane : {"lens", "source"}, optional
        Whether the window is to hold the critical curves or the caustics.

    Returns
    -------
    CriticalCurves
        A tuple of each distinct curve once; the others are its translations by the lattice's
        periods. There are none at κc = 1. Curves that touch come parted by a gap in which |J| is
        about 10⁻¹¹. With a window, every translation that enters it. In a cell of over 256 stars,
        those may break off some way outside.

    Warns
    -----
    UserWarning
        If the tiny curves between two very close stars are left out.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, critical_curves
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> (curve,) = critical_curves(lens)
    >>> len(curve.cusps)
    8
    """
    curves = CriticalCurves(at_once(curves_job(lens, extent, plane)))
    curves._extent = None if extent is None else checks.extent(extent)
    curves._plane = plane
    return curves


def curves_job(lens: Lens, extent: Extent | None, plane: str) -> Job[tuple[CriticalCurve, ...]]:
    """`critical_curves`, in short steps for a window of a star field."""
    check_lens(lens)
    in_source_plane = checks.choice("plane", plane, ("lens", "source")) == "source"
    if extent is None and in_source_plane:
        no_effect("plane", "without an extent", "Pass one")
    extent = None if extent is None else checks.extent(extent)
    if not equation_of(lens).one_minus_kappa_c:
        return ()
    if extent is None:
        _check_stars("The cell holds", len(lens.lattice.masses), "Pass an extent")
        arcs = critical_arcs(lens)
        curves = _all_curves(lens)
    else:
        found = yield from _in_window(lens, extent, in_source_plane)
        arcs = found.arcs
        curves = tuple(
            copy
            for curve in curves_of(found)
            for copy in _copies_in(curve, extent, in_source_plane)
        )
    if arcs.omits_tiny:
        warn(
            f"Two stars are only {2 * lens.lattice.omega:.2g} apart. The curves between them are "
            "too small for floats to trace, and are left out."
        )
    return curves


def _check_stars(subject: str, count: float, remedy: str) -> None:
    if count > _MOST_STARS:
        raise ValueError(
            f"{subject} about {count:,.0f} stars; the limit for curves is {_MOST_STARS:,}. "
            f"{remedy}."
        )


def _in_window(lens: Lens, extent: Extent, in_source_plane: bool) -> Job[SampledCurves]:
    xmin, xmax, ymin, ymax = extent
    corners = np.array([complex(xmin, ymin), complex(xmax, ymax)])
    spacing = star_spacing(lens)
    if in_source_plane:
        check_finite_magnification(lens, "end to the caustics in a window")
        corners = lens.mean_inverse(corners)
        spacing = source_spacing(lens)
    check_in_reach(lens, "extent", corners)
    margin = spacing + 2 * BRIGHT_OFFSET * in_source_plane
    stars = (xmax - xmin + margin) * (ymax - ymin + margin) / spacing**2
    _check_stars("extent reaches", stars, "Use a smaller one")
    if not in_source_plane:
        return methods_for(lens).curves_in(extent)
    return methods_for(lens).caustics_in(complex(xmin, ymin), (xmax - xmin, 1j * (ymax - ymin)))


def _copies_in(
    curve: CriticalCurve, extent: Extent, in_source_plane: bool
) -> Iterator[CriticalCurve]:
    lens = curve._arcs.lens
    geometry = geometry_of(lens)
    line = curve.caustic if in_source_plane else curve.points
    basis = geometry.source_basis if in_source_plane else geometry.cell.basis
    periods = geometry.lens_basis if in_source_plane else basis
    step = abs(np.diff(line)).max() / 2
    for shift in lattice_points(basis, shifts_into(widened(extent, step), line)).tolist():
        if depth_in(line + shift, extent).max() >= -step:
            period = complex(combine(periods, np.rint(coordinates(basis, shift))))
            moved = lens.mean_map(period)
            yield replace(
                curve,
                points=curve.points + period,
                caustic=curve.caustic + moved,
                cusps=curve.cusps + moved,
                _shift=period,
            )


def regime(lens: Lens) -> str:
    """The arrangement of the critical curves.

    "sparse": islands of negative parity. "dense": islands of positive parity. "mixed": both.
    "merging": curves touch. "endless": some cross the whole plane. "none": κc = 1.
    """
    check_lens(lens)
    if not equation_of(lens).one_minus_kappa_c:
        return "none"
    return regime_of(critical_arcs(lens))


def regime_of(arcs: Arcs) -> str:
    """As `regime`, from the critical curves themselves."""
    phase, z = arcs.vertices[:2]
    if arcs.touching or np.diff(phase)[arcs.first].min() < _MERGING_STEP:
        return "merging"
    if arcs.periods.any():
        return "endless"
    z = z - np.repeat(z[arcs.bounds[:-1]], np.diff(arcs.bounds))
    anticlockwise = np.add.reduceat(cross(z[:-1], z[1:]), arcs.bounds[:-1]) > 0
    return "dense" if anticlockwise.all() else "mixed" if anticlockwise.any() else "sparse"


@cached_by_lens(4)
def _all_curves(lens: Lens) -> tuple[CriticalCurve, ...]:
    return curves_of(sampled_cell(lens))


def curves_of(found: SampledCurves) -> tuple[CriticalCurve, ...]:
    arcs, places, samples, _ = found
    return tuple(
        CriticalCurve(
            samples.z[part],
            samples.caustic[part],
            complex(arcs.periods[number]),
            cusps,
            arcs,
            places[part],
            number not in arcs.pieces,
        )
        for number, (part, cusps) in enumerate(found.parts())
    )
