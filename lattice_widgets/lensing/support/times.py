"""Dates and durations, as Python, NumPy, pandas and astropy each hold them."""

import datetime
import sys
from typing import Any

import numpy as np

# How many of each of NumPy's steps make a day. Its own division overflows for the finest.
_IN_A_DAY = {"W": 1 / 7, "D": 1, "h": 24, "m": 1440} | {
    step: 86_400 * 1000.0**power
    for power, step in enumerate(("s", "ms", "us", "ns", "ps", "fs", "as"))
}


class DateError(TypeError):
    """A date, where a number or a duration belongs."""


class StepError(ValueError):
    """A duration in steps of no fixed length."""


def days_in(value: Any) -> Any:
    """The days in one duration or an array of them, with NaT masked; None for anything else."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "M":
            raise DateError
        return _numpy_days(np.asarray(value)) if value.dtype.kind == "m" else None
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(days=1)
    if (astropy := sys.modules.get("astropy.time")) and isinstance(value, astropy.TimeBase):
        if isinstance(value, astropy.Time):
            raise DateError
        return value.jd
    pandas = sys.modules.get("pandas")
    if isinstance(value, datetime.date) or (pandas and isinstance(value, pandas.Period)):
        raise DateError
    return None


def _numpy_days(durations: Any) -> Any:
    step, multiple = np.datetime_data(durations.dtype)
    missing = np.isnat(durations)
    if step not in _IN_A_DAY and not missing.all():
        raise StepError(durations.dtype)
    days = durations.astype(np.int64) * float(multiple) / _IN_A_DAY.get(step, 1)
    return np.ma.MaskedArray(days, missing)
