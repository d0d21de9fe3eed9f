"""The images of a point source, and whether they are all there."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..geometry.lattice_points import inside
from ..lenses.lens import SINGULAR, Lens, TooManyImages, check_in_reach, check_lens
from ..lenses.scales import star_spacing
from ..plots.tables import Columns, data_frame, html_table
from ..quadtree.close_pairs import cause_of_many_images
from ..quadtree.star_discs import star_discs
from ..support import checks
from ..support.arrays import ComplexArray, Extent, RealArray, frozen
from ..support.results import Result
from .far import far_images, far_only, listed_stars, stars_within
from .whole_plane import TOTAL_ERROR, far_sum, for_point_sources, search_plane, total_light
from .window import search_window, window_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MOST_IMAGES = 4_000_000  # which take some seconds
# Below this size a window is cut from the whole plane: that is as quick, and gives the total.
_SMALL_SEARCH = 4000
# Up to this size, the whole plane is searched when a window could not be confirmed.
_SECOND_OPINION = 200_000
_WAYS_OUT = (
    "Pass extent=(xmin, xmax, ymin, ymax) for the images in a window of the lens plane, "
    "or change kappa_star, kappa_c or the shear."
)
_MOST_LENSES_MARKED = 2_000  # in a plot, past which their crosses would hide the images


@dataclass(frozen=True, eq=False, repr=False)
class Images(Result):
    """The images of one point source, brightest first. `len` gives the number listed.

    Attributes
    ----------
    lens : Lens
        The lens that makes them.
    source : complex
        The source position, in Einstein radii.
    positions : ndarray of complex, shape (n,)
        In the lens plane, in Einstein radii.
    magnifications : ndarray of float, shape (n,)
        Signed: negative for a mirrored image.
    reason : str
        Why the list is not known to be complete; empty if it is.
    """

    lens: Lens
    source: complex
    positions: ComplexArray
    magnifications: RealArray
    reason: str
    _total: float | None

    @property
    def complete(self) -> bool:
        """Whether counts that use no root finder confirm the list, for both parities."""
        return not self.reason

    @property
    def n_positive(self) -> int:
        """The number of positive-parity images in the list."""
        return int(np.count_nonzero(self.magnifications > 0))

    @cached_property
    def time_delays(self) -> RealArray:
        """Each image's |z − η|²/2 − ψ, as `Lens.time_delay` gives it."""
        return frozen(self.lens.time_delay(self.positions, self.source))

    @cached_property
    def kinds(self) -> NDArray[np.str_]:
        """Each image's kind: "minimum", "saddle" or "maximum" of the time delay."""
        return frozen(kinds_of(self.lens, self.magnifications))

    @cached_property
    def total_magnification(self) -> float:
        """The sum of |μ| over all the infinitely many images, listed or not, in a window or not.

        It is infinite where det M = 0, and raises `TooManyImages` very near that.
        """
        if self._total is not None:
            return self._total
        if not self.lens.mean_determinant:
            return math.inf
        if _plane_size(self.lens, math.inf, self.source) > MOST_IMAGES:
            raise TooManyImages(
                f"The total magnification takes over {MOST_IMAGES:,} images to sum, since "
                f"{_cause(self.lens, self.source)}. Its mean is {self.lens.mean_magnification:.4g}."
            )
        everywhere = _in_whole_plane(self.lens, self.source, math.inf)
        if self.complete and not everywhere.complete:
            raise ValueError(f"The total magnification is undecided. {everywhere.reason}")
        return everywhere.total_magnification

    def plot(self, ax: Axes | None = None, *, lenses: bool = True, legend: bool = True) -> Axes:
        """Mark the images: rings for positive parity and dots for negative, larger if brighter.

        The axes frame the bright images, unless their limits have been set.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.
        lenses, legend : bool, optional
            Whether to mark the lenses, up to 2,000 of them, and to add a legend.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ..plots import drawing

        ax = drawing.axes_for(ax)
        drawing.frame_plane(ax, "lens", self._frame())
        drawing.draw_images(ax, self.positions, self.magnifications, self.lens.mean_magnification)
        xmin, xmax = sorted(ax.get_xlim())
        ymin, ymax = sorted(ax.get_ylim())
        few = (xmax - xmin) * (ymax - ymin) <= _MOST_LENSES_MARKED * star_spacing(self.lens) ** 2
        if lenses and few:
            drawing.draw_lenses(ax, self.lens.lattice.lenses_in((xmin, xmax, ymin, ymax))[0])
        if legend:
            drawing.draw_legend(ax)
            if not self.complete:
                ax.set_title("Images may be missing", loc="right", fontsize="small")
        return ax

    def to_pandas(self) -> DataFrame:
        """The images as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            With the columns x, y, magnification, time_delay and kind. Its `attrs` hold `complete`
            and `reason`.
        """
        return data_frame(self._columns(), complete=self.complete, reason=self.reason)

    def _columns(self) -> Columns:
        return {
            "x": self.positions.real,
            "y": self.positions.imag,
            "magnification": self.magnifications,
            "time_delay": self.time_delays,
            "kind": self.kinds,
        }

    def _frame(self) -> Extent | None:
        """A square round the images that are at least a thousandth as bright as the brightest."""
        if not len(self):
            return None
        bright = self.positions[abs(self.magnifications) >= 1e-3 * abs(self.magnifications[0])]
        x, y = ((part.min() + part.max()) / 2 for part in (bright.real, bright.imag))
        half_width = 0.6 * max(np.ptp(bright.real), np.ptp(bright.imag)) + 1
        return x - half_width, x + half_width, y - half_width, y + half_width

    def _repr_html_(self) -> str:
        return html_table(self._columns(), f"{repr(self).strip('<>')}. {self.reason}".strip())

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        total = "" if self._total is None else f", total magnification {self._total:.6g}"
        verdict = "complete" if self.complete else "NOT complete"
        return f"<Images: {len(self)} listed, {self.n_positive} positive{total}, {verdict}>"


def kinds_of(lens: Lens, magnifications: RealArray) -> NDArray[np.str_]:
    extremum = "minimum" if lens.kappa_c < 1 else "maximum"
    return np.where(magnifications > 0, extremum, "saddle")


def find_images(
    lens: Lens, source: complex, min_magnification: float = 1e-4, extent: Extent | None = None
) -> Images:
    """The images of a point source, checked against counts that use no root finder.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    source : complex
        The source position x + iy, or an (x, y) pair, in Einstein radii.
    min_magnification : float, optional
        The least |μ| of a saddle to list. Every image of positive parity is listed.
    extent : (float, float, float, float), optional
        A window (xmin, xmax, ymin, ymax) of the lens plane. Only its images are listed.

    Returns
    -------
    Images
        Brightest first. Its `complete` says whether the counts confirm it.

    Raises
    ------
    TooManyImages
        If the list would be endless, or takes over 4 million images.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, find_images
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> images = find_images(lens, source=0.03 + 0.05j)
    >>> images.n_positive, round(images.total_magnification, 3), images.complete
    (4, 31.631, True)
    """
    check_lens(lens)
    source = checks.complex_number("source", source)
    faintest = checks.real_number("min_magnification", min_magnification, 0)
    extent = None if extent is None else checks.extent(extent)
    whole = _plane_size(lens, faintest, source)
    window = math.inf if extent is None else window_size(lens, extent)
    if min(whole, window) > MOST_IMAGES:
        raise TooManyImages(_refusal(lens, source, faintest, extent, min(whole, window)))
    if extent is not None and whole > min(MOST_IMAGES, max(window, _SMALL_SEARCH)):
        check_in_reach(lens, "extent", np.array(extent))
        found = _listed(lens, source, *search_window(lens, source, extent), None, faintest, extent)
        # Only the whole plane's count can see into the tip of a cusp.
        if found.complete or whole > _SECOND_OPINION:
            return found
    return _in_whole_plane(lens, source, faintest, extent)


def search_size(lens: Lens, min_magnification: float = 1e-4, extent: Extent | None = None) -> float:
    """About how many lenses `find_images` would visit."""
    whole = _plane_size(lens, min_magnification)
    return whole if extent is None else min(whole, window_size(lens, extent))


def _plane_size(lens: Lens, faintest: float, source: complex | None = None) -> float:
    if not (lens.mean_determinant and faintest):
        return math.inf
    # This first estimate needs no field, so a hopeless request is refused at once.
    listed = lens.mean_magnification * lens.lattice.kappa_star / math.sqrt(faintest)
    if listed > 2 * MOST_IMAGES:
        return listed
    fewer = for_point_sources(lens, None if source is None else np.array([source]), faintest)
    return max(far_sum(fewer, 0, 0, TOTAL_ERROR).stars.count, listed_stars(fewer, faintest).count)


def _cause(lens: Lens, source: complex) -> str:
    return cause_of_many_images(for_point_sources(lens, np.array([source])))


def _refusal(
    lens: Lens, source: complex, faintest: float, extent: Extent | None, size: float
) -> str:
    over = f"about {size:.2g} images, and the limit is {MOST_IMAGES:,}"
    if extent is not None:
        return f"extent holds {over}. Use a smaller window."
    if not lens.mean_determinant:
        return f"{SINGULAR}, and so is the number of bright images. {_WAYS_OUT}"
    if not faintest:
        return "min_magnification=0 asks for infinitely many images. Raise it, or pass an extent."
    if _plane_size(lens, math.inf, source) <= MOST_IMAGES:
        return f"min_magnification={faintest:g} takes {over}. Raise it, or pass an extent."
    return f"This takes {over}, since {_cause(lens, source)}. {_WAYS_OUT}"


def _in_whole_plane(
    lens: Lens, source: complex, faintest: float, extent: Extent | None = None
) -> Images:
    check_in_reach(lens, "source", np.array(lens.mean_inverse(source)))
    fewer = for_point_sources(lens, np.array([source]), faintest)
    search = search_plane(fewer, np.array([source]))
    positions = [search.near.z]
    magnifications = [search.near.magnification]
    for stars in stars_within(fewer, search.sources, listed_stars(fewer, faintest)):
        stars = far_only(fewer, stars)
        offsets, faint = far_images(fewer, stars.star_index, stars.source_offset)
        positions.append(star_discs(fewer).position[stars.star_index] + stars.period + offsets)
        magnifications.append(faint)
    z = np.concatenate(positions) + search.periods
    total = float(total_light(fewer, search)[0][0])
    reason = search.reasons.get(0, "")
    return _listed(lens, source, z, np.concatenate(magnifications), reason, total, faintest, extent)


def _listed(
    lens: Lens,
    source: complex,
    z: ComplexArray,
    magnification: RealArray,
    reason: str,
    total: float | None,
    faintest: float,
    extent: Extent | None,
) -> Images:
    wanted = (magnification > 0) | (magnification <= -faintest)
    if extent is not None:
        wanted &= inside(z, extent)
    order = np.flatnonzero(wanted)[np.argsort(-abs(magnification[wanted]), kind="stable")]
    return Images(lens, source, z[order], magnification[order], reason, total)
