"""The measured light curves of a lensed quasar's images, and the difference of two."""

from __future__ import annotations

import datetime
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks, quantities
from ..support.arrays import RealArray, frozen
from ..support.containers import unit_of, unpack
from ..support.notices import warn
from ..support.results import Result

MJD_ZERO = np.datetime64("1858-11-17")
# Days. An epoch less a delay may miss another epoch by this much through rounding.
_ROUNDING = 1e-8
# Repeats of one measurement that differ by more errors than this, and by more magnitudes, are
# probably of different bands or images.
_DISCORDANT_ERRORS = 5
_DISCORDANT_MAGNITUDES = 0.05
_TREND_DEGREE = 5  # a judgement: a few turns in a campaign
_LEAST_ERROR = 1e-9  # magnitudes, so that an error of 0 has a weight


@dataclass(frozen=True, eq=False, repr=False)
class DifferenceCurve(Result):
    """One image's magnitudes less another's, in which the quasar's own variation cancels.

    What is left is microlensing and a constant. `Photometry.difference` makes it.

    Attributes
    ----------
    time : ndarray of float
        The epochs of the first image that were kept, in days.
    magnitudes, errors : ndarray of float
        The difference, whose mean is kept, and its error.
    images : (str, str)
        The image, and the one that was subtracted from it.
    delay : float
        The days by which the first follows the second.
    """

    time: RealArray
    magnitudes: RealArray
    errors: RealArray
    images: tuple[str, str]
    delay: float
    _all_images: tuple[str, ...] = ()

    def __repr__(self) -> str:
        first, second = self.images
        return (
            f"<DifferenceCurve: {first} − {second} with a delay of {self.delay:g} days, "
            f"{len(self.time):,} epochs>"
        )


class Photometry:
    """The light curves of the images of a lensed quasar. `load_photometry` reads them from a file.

    The epochs are sorted. A measurement that is given twice counts once, and different ones at one
    epoch are averaged by their weights.

    Parameters
    ----------
    time : array_like
        The epochs, in days. Dates, and an ``astropy.time.Time``, become MJD.
    magnitudes : dict
        For the name of each image, its magnitude at each epoch: NaN or masked if it has none.
    errors : dict
        For the name of each image, the error of each magnitude, or one error for all.

    Examples
    --------
    >>> from lattice_widgets import Photometry
    >>> magnitudes = {"A": [17.0, 17.2, 17.4], "B": [18.0, 18.0, 18.2]}
    >>> photometry = Photometry([0, 10, 20], magnitudes, errors={"A": 0.01, "B": 0.02})
    >>> photometry.difference("B", "A", delay=10).magnitudes
    array([1., 1.])
    """

    def __init__(
        self, time: ArrayLike, magnitudes: Mapping[str, ArrayLike], errors: Mapping[str, ArrayLike]
    ) -> None:
        days = _days(time)
        _check_names(magnitudes, errors)
        epochs = np.unique(days)
        curves = {
            str(image): _curve(image, days, magnitudes[image], errors[image], epochs)
            for image in magnitudes
        }
        measured = np.any([~np.isnan(values) for values, _ in curves.values()], axis=0)
        if not measured.any():
            raise ValueError("There is no measurement: every magnitude is missing.")
        self._time = epochs[measured]
        self._magnitudes = {image: curve[0][measured] for image, curve in curves.items()}
        self._errors = {image: curve[1][measured] for image, curve in curves.items()}

    @property
    def images(self) -> tuple[str, ...]:
        """The names of the images."""
        return tuple(self._magnitudes)

    @property
    def time(self) -> RealArray:
        """The epochs in rising order: in days as they were given, and dates as MJD."""
        return frozen(self._time)

    @property
    def magnitudes(self) -> dict[str, RealArray]:
        """Each image's magnitude at each epoch, or NaN where it was not measured."""
        return {image: frozen(values) for image, values in self._magnitudes.items()}

    @property
    def errors(self) -> dict[str, RealArray]:
        """The errors of `magnitudes`."""
        return {image: frozen(values) for image, values in self._errors.items()}

    def difference(
        self, image: str, reference: str, delay: float = 0.0, window: float = 10.0
    ) -> DifferenceCurve:
        """The curve image(t) − reference(t − delay), at the epochs of `image`.

        The reference and its error are interpolated linearly, and the errors add in quadrature.

        Parameters
        ----------
        image, reference : str
            The names of two images.
        delay : float or astropy.units.Quantity, optional
            The days by which `image` follows `reference`; negative if it leads.
        window : float or astropy.units.Quantity, optional
            An epoch is kept if it lies between two shifted epochs of the reference, and within so
            many days of one of them. That leaves out the gaps between seasons.

        Returns
        -------
        DifferenceCurve
            With `time`, `magnitudes` and `errors`. Its mean is kept.
        """
        time, magnitudes, errors = self._measured("image", image)
        others, other_magnitudes, other_errors = self._measured("reference", reference)
        if image == reference:
            raise ValueError(f"A difference takes two images, and both are {image!r}.")
        delay = quantities.number("delay", delay, "d")
        if not (isinstance(window, float) and window == np.inf):
            window = checks.real_number("window", quantities.in_unit("window", window, "d"), 0)
        shifted = others + delay
        following = np.searchsorted(shifted, time).clip(0, len(shifted) - 1)
        preceding = np.maximum(following - 1, 0)
        nearest = np.minimum(abs(shifted[following] - time), abs(shifted[preceding] - time))
        kept = (time >= shifted[0] - _ROUNDING) & (time <= shifted[-1] + _ROUNDING)
        kept &= nearest <= window + _ROUNDING
        if not kept.any():
            raise ValueError(
                f"With a delay of {delay:g} days, no epoch of {image} lies between two of "
                f"{reference} and within {window:g} days of one. Check the delay, or widen the "
                "window."
            )
        time = time[kept]
        return DifferenceCurve(
            time,
            magnitudes[kept] - np.interp(time, shifted, other_magnitudes),
            np.hypot(errors[kept], np.interp(time, shifted, other_errors)),
            (image, reference),
            delay,
            self.images,
        )

    def _measured(self, name: str, image: str) -> tuple[RealArray, RealArray, RealArray]:
        checks.choice(name, image, self.images)
        known = ~np.isnan(self._magnitudes[image])
        if not known.any():
            raise ValueError(f"Image {image} has no measurement.")
        return self._time[known], self._magnitudes[image][known], self._errors[image][known]

    def _key(self) -> tuple[Any, ...]:
        arrays = (self._time, *self._magnitudes.values(), *self._errors.values())
        return self.images, *(array.tobytes() for array in arrays)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Photometry) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return (
            f"<Photometry: images {', '.join(self.images)}; {len(self._time):,} epochs from "
            f"{self._time[0]:.1f} to {self._time[-1]:.1f}>"
        )


def _days(time: Any) -> RealArray:
    if hasattr(time, "jd1"):  # astropy's Time, or the TimeDelta between two
        time = time.to_value("day") if hasattr(time, "sec") else time.mjd
    elif _holds_dates(time):
        time = (np.asarray(time).astype("datetime64[us]") - MJD_ZERO) / np.timedelta64(1, "D")
    days = checks.real_array("time", quantities.in_unit("time", time, "d"))
    if days.ndim != 1 or not len(days):
        raise ValueError(f"time must be a flat list of epochs, not of shape {days.shape}.")
    return days


def _holds_dates(time: Any) -> bool:
    """Judged by the first, so that nothing is converted before its size is checked."""
    first = next(iter(time), None) if np.iterable(time) else time
    return isinstance(first, datetime.date | np.datetime64)


def _check_names(magnitudes: Any, errors: Any) -> None:
    for name, given in (("magnitudes", magnitudes), ("errors", errors)):
        if not (isinstance(given, Mapping) and given and all(isinstance(k, str) for k in given)):
            raise TypeError(
                f'{name} must be a dict with the name of each image, as in {{"A": ..., "B": ...}}, '
                f"not {reprlib.repr(given)}."
            )
    if set(magnitudes) != set(errors):
        raise ValueError(
            f"magnitudes has the images {', '.join(magnitudes)}, and errors has "
            f"{', '.join(errors)}; give both for each."
        )


def _in_magnitudes(name: str, value: Any) -> RealArray:
    """Plain numbers, with NaN for whatever is masked."""

    def convert(numbers: Any, unit: Any) -> Any:
        if str(unit) == "" or str(unit).startswith("mag"):
            return numbers
        if not unit.is_equivalent("mag"):
            raise ValueError(
                f"{name} must be in magnitudes, not in {unit}. A flux F ± σ is the magnitude "
                "−2.5 log10(F) ± 1.086 σ/F."
            )
        return numbers * unit.to("mag")

    if unit_of(value) is not None or quantities.has_unit(value):
        plain, masked = unpack(value, convert)
        value = plain if masked is None else np.ma.MaskedArray(plain, masked)
    numbers, mask = checks.masked_numbers(name, value, *checks.REALS)
    if mask is not None:
        numbers = np.where(mask, np.nan, numbers)
    if np.isinf(numbers).any():
        raise ValueError(f"{name} holds an infinity; mark a missing value by NaN.")
    return numbers.astype(float)


def _curve(
    image: str, days: RealArray, magnitudes: Any, errors: Any, epochs: RealArray
) -> tuple[RealArray, RealArray]:
    """One image's magnitude and error at each of the sorted `epochs`."""
    values = _in_magnitudes(f"magnitudes[{image!r}]", magnitudes)
    sigmas = _in_magnitudes(f"errors[{image!r}]", errors)
    if values.shape != days.shape or sigmas.shape not in (days.shape, ()):
        raise ValueError(
            f"Image {image} has {values.size} magnitudes and {sigmas.size} errors for {days.size} "
            "epochs; give one for each, with NaN where it was not measured."
        )
    rows = np.column_stack([days, values, np.broadcast_to(sigmas, days.shape)])[~np.isnan(values)]
    if (rows[:, 2] < 0).any():
        day, _, error = rows[rows[:, 2] < 0][0]
        raise ValueError(f"Image {image} has a negative error, {error:g}, at {day:.10g}.")
    if (unweighed := np.isnan(rows[:, 2])).any():
        warn(
            f"{unweighed.sum()} of the magnitudes of image {image} have no error, and are left "
            f"out. The first is at {rows[unweighed][0, 0]:.10g}."
        )
    return _averaged(image, np.unique(rows[~unweighed], axis=0), epochs)


def _averaged(image: str, rows: RealArray, epochs: RealArray) -> tuple[RealArray, RealArray]:
    """From rows of an epoch, a magnitude and an error."""
    days, values, sigmas = rows.T
    index = np.searchsorted(epochs, days)
    magnitudes, errors = np.full((2, len(epochs)), np.nan)
    magnitudes[index] = values
    errors[index] = sigmas
    repeated = np.bincount(index, minlength=len(epochs)) > 1
    if repeated.any():
        weights = np.maximum(sigmas, _LEAST_ERROR) ** -2.0
        totals = np.bincount(index, weights, len(epochs))[repeated]
        magnitudes[repeated] = np.bincount(index, weights * values, len(epochs))[repeated] / totals
        errors[repeated] = totals**-0.5
        allowed = np.maximum(_DISCORDANT_ERRORS * sigmas, _DISCORDANT_MAGNITUDES)
        if (discordant := abs(values - magnitudes[index]) > allowed).any():
            warn(
                f"Image {image} has measurements at {days[discordant][0]:.10g} that disagree by "
                "far more than their errors, and they were averaged. Are they of different bands?"
            )
    return magnitudes, errors


def scatter_about_trend(curve: DifferenceCurve) -> float | None:
    """The rms about a polynomial that follows slow microlensing, and leaves the quasar's flicker.

    None if there are too few epochs to tell.
    """
    if len(curve.time) < 3 * _TREND_DEGREE:
        return None
    time = np.interp(curve.time, curve.time[[0, -1]], [-1, 1])
    terms = np.polynomial.legendre.legvander(time, _TREND_DEGREE)
    return float(np.std(curve.magnitudes - terms @ np.linalg.lstsq(terms, curve.magnitudes)[0]))
