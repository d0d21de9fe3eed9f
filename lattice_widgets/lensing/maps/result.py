"""A magnification map, and what can be asked of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..lenses.lens import Lens, check_lens
from ..lenses.repeats import warn_of_long_tracks, warn_of_small_cell
from ..plots import colours
from ..plots.log_scale import colour_range
from ..profiles import Profile
from ..profiles.names import check_profile
from ..stars.lattice import is_random_field
from ..support import checks, elementwise, quantities
from ..support.arrays import BATCH, ComplexArray, Extent, RealArray, blocks
from ..support.magnitudes import delta_m
from ..support.memory import check_memory
from ..support.results import Result
from ..support.seeds import Seed, seeded
from .convolution import (
    convolve,
    known_part,
    pixel_bends,
    pixel_of,
    rms_error,
    warn_of_coarse_pixels,
)
from .reading import MapReader, warn_of_blanks, wrapping_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TRACK_POINTS = 500_000_000
# The memory that is taken, in bytes, as measured.
_BYTES_A_POINT = 25
_BYTES_A_TRACK = 48
_BYTES_A_CONVOLVED_PIXEL = 30
_BYTES_A_BINNED_PIXEL = 16


class StatedLens(NamedTuple):
    """What another code's file tells of the lens of its map."""

    kappa: float
    gamma: complex
    smooth_fraction: float
    stars: tuple[ComplexArray, RealArray] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MagnificationMap(Result):
    """The magnification in the source plane: of a point, averaged over each pixel, or of a source.

    Attributes
    ----------
    values : ndarray of float, shape (ny, nx)
        Row 0 is at the lowest y, as for Matplotlib's ``origin="lower"``.
    extent : (float, float, float, float)
        The outer edges (xmin, xmax, ymin, ymax), in Einstein radii.
    lens : Lens or None
        The lens that it is a map of; None for a map from another code.
    parity : {"positive", "negative"} or None
        Which images it holds; None for all.
    profiles : tuple of Profile
        The sources that it has been blurred with; none for a point.
    error : float or None
        For a blurred map, an estimate of the rms relative error of its pixels. After `convolved`
        it counts only what the pixels fail to resolve.
    frequency : float or None
        The dimensionless w of a `diffraction_map`; None for ray optics.
    """

    values: RealArray
    extent: Extent
    lens: Lens | None
    parity: str | None = None
    profiles: tuple[Profile, ...] = ()
    _stated: StatedLens | None = None
    error: float | None = None
    frequency: float | None = None

    def __post_init__(self) -> None:
        values, mask = checks.masked_numbers("values", self.values, "biuf", "real numbers")
        if values.ndim != 2:
            raise ValueError(f"values must be rows and columns, not of shape {values.shape}.")
        if self.lens is not None:
            check_lens(self.lens)
        if mask is not None:  # so that what is masked is never read as a magnification
            values = np.ma.MaskedArray(np.where(mask, np.nan, values), mask)
        vars(self).update(values=values, extent=checks.extent(self.extent))
        super().__post_init__()

    @property
    def kappa(self) -> float:
        """The convergence κ of stars and smooth matter together."""
        return self._parameters.kappa

    @property
    def gamma(self) -> complex:
        """The external shear, in the convention of `Lens.shear`."""
        return self._parameters.gamma

    @property
    def smooth_fraction(self) -> float:
        """The share s of κ that is smooth."""
        return self._parameters.smooth_fraction

    @property
    def stars(self) -> tuple[ComplexArray, RealArray] | None:
        """The positions and masses of one cell's stars, or of another code's, if they are known."""
        return self._parameters.stars

    @property
    def mean_magnification(self) -> float:
        """⟨μ⟩ = 1/|(1 − κ)² − |γ|²|, which the mean of a small map need not equal."""
        if self.lens is not None:
            return self.lens.mean_magnification
        determinant = (1 - self.kappa) ** 2 - abs(self.gamma) ** 2
        return 1 / abs(determinant) if determinant else math.inf

    @property
    def magnitudes(self) -> RealArray:
        """Δm = −2.5 log₁₀(μ/⟨μ⟩) in each pixel. It is negative where the source is brighter."""
        return delta_m(self.values, self.mean_magnification)

    @property
    def wraps(self) -> bool:
        """Whether it spans whole periods both ways, and so has no border."""
        return all(self._wrapping)

    def convolved(self, profile: Profile) -> MagnificationMap:
        """The map for a source with a size, on the same pixels: ∫ I(d) μ(s + d) d²d at each s.

        Parameters
        ----------
        profile : Profile
            The source, such as ``Gaussian(half_light_radius=0.1)``.

        Returns
        -------
        MagnificationMap
            Unless the map `wraps`, it is NaN wherever the source would reach over the border. It
            takes 30 bytes for each pixel while it is made: 3 GB for 10,000².

        Warns
        -----
        UserWarning
            If the source is too large for a random field's cell, or the pixels do not resolve it.
            That is if a thin disc's peaks may be 2% too low, or another source's flanks 10% off.

        Examples
        --------
        >>> from lattice_widgets import Lattice, Lens, magnification_map
        >>> from lattice_widgets.profiles import UniformDisc
        >>> sharp = magnification_map(Lens(Lattice.square(omega=1.35)), shape=(200, 200))
        >>> print(f"{sharp.convolved(UniformDisc(0.2 / 2**0.5)).at(0.1 + 0.05j):.1f}")
        9.5
        """
        check_profile(profile)
        self._check_memory("Convolving", _BYTES_A_CONVOLVED_PIXEL)
        pixel = pixel_of(self.extent, self.values.shape)
        if known_part(self.values.shape, pixel, self._wrapping, profile) is None:
            source, own = (np.diff(each)[::2] for each in (profile.lit_extent, self.extent))
            raise ValueError(
                f"The source is {source[0]:.3g} × {source[1]:.3g} Einstein radii, and nowhere fits "
                f"in this map of {own[0]:.3g} × {own[1]:.3g}. Make a wider map, or one of a whole "
                "cell, as magnification_map does if it is given no extent."
            )
        if self.lens is not None:
            warn_of_small_cell(self.lens, np.zeros(1, complex), profile.light_radius)
        values = convolve(np.asarray(self.values), pixel, self._wrapping, profile)
        bends = pixel_bends(values, pixel, profile)
        warn_of_coarse_pixels(bends.max(), pixel, profile)
        error = math.hypot(self.error or 0, rms_error(bends))
        return replace(self, values=values, profiles=(*self.profiles, profile), error=error)

    def at(self, sources: ArrayLike, *, magnitudes: bool = False) -> RealArray:
        """The map between the centres of its pixels, by bilinear interpolation.

        Parameters
        ----------
        sources : array_like of complex
            Positions x + iy in any shape: within the map, or anywhere if it `wraps`. Masked entries
            stay masked.
        magnitudes : bool, optional
            Whether to give Δm in place of μ.

        Returns
        -------
        ndarray of float
            In the shape of `sources`. It is NaN, with a warning, where the map is.
        """
        magnitudes = checks.flag("magnitudes", magnitudes)
        entries = elementwise.positions("sources", sources, work=9)
        return entries.shaped(self._read(entries.known, magnitudes))

    def random_tracks(
        self,
        count: int,
        length: float,
        points: int = 100,
        seed: Seed = None,
        *,
        angle: float | None = None,
        magnitudes: bool = False,
    ) -> tuple[ComplexArray, RealArray]:
        """Light curves along straight tracks, placed at random where the map is known.

        Parameters
        ----------
        count : int
            The number of tracks. Each point takes 25 bytes, so 10⁸ in all take 2.5 GB. The limit is
            5 × 10⁸, or what the free memory holds.
        length : float
            That of each, in Einstein radii.
        points : int, optional
            The number on each, evenly spaced from end to end.
        seed : int, optional
            The same seed gives the same tracks. Whatever ``np.random.default_rng`` takes will do.
        angle : float, optional
            Their direction, in degrees anticlockwise from the x axis. By default each has its own.
        magnitudes : bool, optional
            Whether to give Δm in place of μ.

        Returns
        -------
        sources : ndarray of complex, shape (count, points)
            The positions. For the same tracks in another band, give them to that map's `at`.
        values : ndarray of float, shape (count, points)
            The light curves.
        """
        count, points = (
            checks.whole_number(name, value, 1)
            for name, value in (("count", count), ("points", points))
        )
        checks.check_size("count × points", count * points, MOST_TRACK_POINTS)
        check_memory(
            f"count × points = {count:,} × {points:,}",
            count * (points * _BYTES_A_POINT + _BYTES_A_TRACK),
            "Use fewer points, or draw the tracks in several calls with different seeds",
        )
        magnitudes = checks.flag("magnitudes", magnitudes)
        length = checks.real_number("length", length, 0)
        turn = None if angle is None else math.radians(quantities.number("angle", angle, "deg"))
        starts, spans = self._reader.random_tracks(count, length, turn, seeded(seed)[0])
        if self.lens and is_random_field(self.lens.lattice) and any(self._wrapping):
            warn_of_long_tracks(self.lens, length)
        sources = np.multiply.outer(spans, np.linspace(0, 1, points))
        sources += starts[:, None]
        return sources, self._read(sources.ravel(), magnitudes).reshape(sources.shape)

    def histogram(
        self, bins: int | ArrayLike = 50, *, magnitudes: bool = False
    ) -> tuple[RealArray, RealArray]:
        """The distribution of the magnification, or of Δm, over the pixels.

        Parameters
        ----------
        bins : int or array_like of float, optional
            The edges of the bins, or their number. A number spaces them evenly in log μ, over all
            pixels above 0.
        magnitudes : bool, optional
            Whether the bins are of Δm.

        Returns
        -------
        shares : ndarray of float, shape (n,)
            The fraction of all pixels in each bin. The NaN border of a convolved map does not
            count.
        edges : ndarray of float, shape (n + 1,)
            In magnification, or in Δm.
        """
        magnitudes = checks.flag("magnitudes", magnitudes)
        self._check_memory("Binning", _BYTES_A_BINNED_PIXEL)
        known = self.values[~np.isnan(self.values)] if self.profiles else self.values
        if not np.iterable(bins):
            count = checks.whole_number("bins", bins, 1, 1_000_000)
            lit = known[(known > 0) & (known < np.inf)]
            low, high = (lit.min(), lit.max()) if len(lit) else (1, 1)
            del lit  # which is as large as the map
            bins = np.geomspace(low * (1 - 1e-9), high * (1 + 1e-9), count + 1)
            bins = delta_m(bins[::-1], self.mean_magnification) if magnitudes else bins
        elif magnitudes:
            bins = quantities.in_unit("bins", bins, "mag")
        edges = checks.real_array("bins", bins)
        if edges.ndim != 1 or len(edges) < 2 or (np.diff(edges) < 0).any():
            raise ValueError("bins must be a number of bins, or two or more edges that rise.")
        known = delta_m(known, self.mean_magnification) if magnitudes else known
        counts, edges = np.histogram(known, edges)
        return counts / max(known.size, 1), edges

    def plot(
        self,
        ax: Axes | None = None,
        *,
        limits: tuple[float, float] | None = None,
        colorbar: bool = True,
    ) -> Axes:
        """Show the map on a logarithmic scale of colour.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.
        limits : (float, float), optional
            The magnifications at the ends of the scale. By default it spans 99% of the pixels.
        colorbar : bool, optional
            Whether to add a colour bar.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ..plots import drawing

        colorbar = checks.flag("colorbar", colorbar)
        ends = checks.few_numbers(
            "limits", colour_range(self.values) if limits is None else limits, "iuf", "(low, high)"
        )
        if ends.shape != (2,) or not 0 < ends[0] < ends[1]:
            raise ValueError(f"limits must be (low, high) with 0 < low < high, not {limits}.")
        ax = drawing.axes_for(ax)
        shades = drawing.colour_scale(colours.FIELD, *ends, logarithmic=True)
        drawing.frame_plane(ax, "source", self.extent)
        drawing.draw_field(ax, self.values, self.extent, shades)
        if colorbar:
            which = f", of {self.parity} parity" if self.parity else ""
            which += "" if self.frequency is None else f", at w = {self.frequency:.4g}"
            drawing.draw_colour_bar(ax, shades, f"magnification μ{which}")
        return ax

    @cached_property
    def _parameters(self) -> StatedLens:
        if self.lens is None:
            if self._stated is None:
                raise ValueError("This map has no lens, so its κ, γ and ⟨μ⟩ are unknown.")
            return self._stated
        lattice = self.lens.lattice
        smooth = self.lens.kappa_c
        kappa = lattice.kappa_star + smooth
        stars = lattice.positions, lattice.masses
        return StatedLens(kappa, self.lens.shear, smooth / kappa, stars)

    @cached_property
    def _wrapping(self) -> tuple[bool, bool]:
        return wrapping_axes(self.lens, self.extent, self.values.shape)

    @cached_property
    def _reader(self) -> MapReader:
        return MapReader(np.asarray(self.values), self.extent, self._wrapping)

    def _read(self, sources: ComplexArray, magnitudes: bool) -> RealArray:
        values = self._reader.read(sources)
        warn_of_blanks(values)
        if magnitudes:
            for block in blocks(max(len(values), 1), BATCH):
                values[block] = delta_m(values[block], self.mean_magnification)
        return values

    def _check_memory(self, task: str, bytes_a_pixel: int) -> None:
        rows, columns = self.values.shape
        what = f"{task} a map of {rows:,} × {columns:,}"
        check_memory(what, rows * columns * bytes_a_pixel, "Use a map with fewer pixels")

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        rows, columns = self.values.shape
        known = self.values[~np.isnan(self.values)]
        words = [f"{rows} × {columns}", f"mean {known.mean() if known.size else math.nan:.4g}"]
        if self.frequency is not None:
            words.append(f"at w = {self.frequency:g}")
        words += [f"for {profile!r}" for profile in self.profiles]
        if self.error is not None:
            words.append(f"error {self.error:.2%}")
        if known.size < self.values.size:
            words.append(f"{1 - known.size / self.values.size:.0%} NaN")
        return f"<MagnificationMap: {', '.join(words)}>"
