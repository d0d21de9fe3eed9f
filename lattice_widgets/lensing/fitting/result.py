"""The result of a fit, with its plot and its table."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..maps import MagnificationMap
from ..support import checks
from ..support.arrays import RealArray
from ..support.notices import warn
from ..support.results import Result
from .photometry import DifferenceCurve
from .posterior import NO_FIT, Posterior
from .seasons import Seasons
from .simulation import TrackPair

if TYPE_CHECKING:
    from collections.abc import Sequence

    from astropy.table import Table
    from astropy.units import Quantity
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class BestTracks:
    """The pairs of tracks that fit best at the likeliest size, and what they were fitted to."""

    difference: DifferenceCurve
    seasons: Seasons
    size: float
    pairs: list[TrackPair]
    #: The part of each image's map round its track of the first pair.
    maps: tuple[MagnificationMap, ...]


@dataclass(frozen=True, eq=False, repr=False)
class SourceSizeFit(Result):
    """What a difference curve says of the size of the source. Printing it gives its `verdict`.

    Attributes
    ----------
    sizes : ndarray of float, or astropy.units.Quantity
        The half-light radii that were tried, in rising order, and in the unit that they came in.
    probability : ndarray of float
        That of each size. They add up to 1.
    p_value : float
        The share of simulated curves that are more unlike the others than the data are. Below
        0.003, no size fits.
    notes : tuple of str
        What limits the result, such as a map that is too coarse. Each was also a warning.
    settings : dict
        All that the fit was made with, as plain numbers and text, its seed included.
    """

    sizes: Any
    probability: RealArray
    p_value: float
    notes: tuple[str, ...]
    settings: dict[str, Any]
    _posterior: Posterior
    _best: BestTracks

    @property
    def outcome(self) -> str:
        """One of "measured", "upper limit", "lower limit", "not constrained" and "no size fits"."""
        return self._posterior.outcome

    @property
    def verdict(self) -> str:
        """The result in words: a size with its interval, a limit, or why there is neither."""
        return self._posterior.verdict

    @property
    def median(self) -> float | Quantity:
        """The size that has half of the probability below it."""
        return self._with_unit(self._posterior.median)

    def interval(self, level: float = 0.68) -> tuple[float, float] | Quantity:
        """The shortest range of sizes that holds a share of the probability.

        Unless the `outcome` is "measured", it depends on which sizes were tried. Then quote the
        `verdict`.

        Parameters
        ----------
        level : float, optional
            The share, between 0 and 1.

        Returns
        -------
        (float, float) or astropy.units.Quantity
            Its two ends, which lie within the sizes that were tried.

        Warns
        -----
        UserWarning
            If no size fits.
        """
        level = checks.real_number("level", level, 1e-6, 1)
        if self.outcome == NO_FIT:
            warn(f"This interval means nothing. {self.verdict}")
        return self._with_unit(self._posterior.interval(level))

    def to_table(self) -> Table:
        """The probability of each size, with the verdict and the settings as further columns.

        Returns
        -------
        astropy.table.Table
            Its ``write`` saves it as CSV, ECSV or FITS. Those of several fits can be stacked.
        """
        from astropy.table import Table

        table = Table({"size": self.sizes, "probability": self.probability})
        for name, value in constants_of(self).items():
            table[name] = value
        return table

    def plot(self, axes: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
        """Show the data with the curves of the best tracks, and the probability of each size.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw the two; in a new figure, under the verdict, by default.

        Returns
        -------
        (matplotlib.axes.Axes, matplotlib.axes.Axes)
            The axes that were drawn on.
        """
        from . import plotting

        curves, sizes = plotting.two_axes(axes, self.verdict)
        plotting.draw_best_tracks(curves, self._best)
        plotting.draw_posterior(sizes, self._posterior)
        return curves, sizes

    def _with_unit(self, value: Any) -> Any:
        return np.array(value) * self.sizes.unit if hasattr(self.sizes, "unit") else value

    def __repr__(self) -> str:
        return f"<SourceSizeFit: {self.verdict}>"

    def __str__(self) -> str:
        return "\n".join([self.verdict, *self.notes])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in (self.verdict, *self.notes))


def constants_of(fit: SourceSizeFit) -> dict[str, Any]:
    """What a table says in every row."""
    result = {"outcome": fit.outcome, "verdict": fit.verdict, "p_value": fit.p_value}
    return result | {"notes": " ".join(fit.notes) or "none"} | fit.settings


def posterior_of(fit: SourceSizeFit) -> Posterior:
    return fit._posterior


def best_tracks_of(fit: SourceSizeFit) -> BestTracks:
    return fit._best
