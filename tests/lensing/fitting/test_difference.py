import pickle
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from lattice_widgets import Photometry, load_photometry

# From Shalyapin, Goicoechea and Ruiz-Hinojosa (2025), under the licence beside the package's data.
PUBLISHED = Path(__file__).parents[2] / "reference" / "q0951_ODLC1.dat"
ERRORS = {"A": 0.03, "B": 0.04}


def test_the_authors_own_curve_is_reproduced_to_its_last_digit():
    time, values, errors = np.loadtxt(PUBLISHED).T
    found = load_photometry("FBQ 0951+2635").difference("B", "A", delay=16.0, window=10)
    assert found.time.tolist() == time.tolist()
    assert found.magnitudes - found.magnitudes.mean() == pytest.approx(values, abs=0.00051)
    assert found.errors == pytest.approx(errors, abs=0.00051)


def test_nothing_is_interpolated_across_a_gap_or_a_missing_night():
    time = np.array([0, 10, 20, 30, 200, 210.0])
    a = np.ma.masked_array(17 + time / 100, mask=[0, 1, 0, 0, 0, 0])
    photometry = Photometry(time, {"A": a, "B": 18 + (time - 15) / 100}, ERRORS)
    found = photometry.difference("B", "A", delay=15 * u.day, window=6)
    assert found.time.tolist() == [20, 30, 210]
    assert found.magnitudes == pytest.approx([1, 1, 1])
    assert found.errors == pytest.approx([0.05] * 3)
    assert len(photometry.difference("B", "A", 15, window=np.inf).time) == 4
    assert photometry.difference("B", "A").time.tolist() == [0, 10, 20, 30, 200, 210]
    with pytest.raises(ValueError, match="Check the delay"):
        photometry.difference("B", "A", delay=1000)
    with pytest.raises(ValueError, match="one of 'A', 'B', not 'C'"):
        photometry.difference("C", "A")


def test_different_measurements_of_one_epoch_are_averaged_by_weight():
    photometry = Photometry([5, 5, 1], {"A": [17.0, 17.05, 16]}, {"A": [0.01, 0.02, 0.01]})
    assert photometry.magnitudes["A"] == pytest.approx([16, 17.01])
    assert photometry.errors["A"] == pytest.approx([0.01, 0.02 / 5**0.5])


@pytest.mark.parametrize(
    "time",
    [
        Time(["1997-08-29", "1997-08-30"]),
        np.array(["1997-08-29", "1997-08-30"], "datetime64[D]"),
        [50689 * 24, 50690 * 24] * u.hour,
    ],
)
def test_dates_and_quantities(time):
    photometry = Photometry(time, {"A": [17, 18] * u.ABmag}, {"A": [10, 20] * u.mmag})
    assert photometry.time == pytest.approx([50689, 50690], abs=1e-9)
    assert photometry.errors["A"] == pytest.approx([0.01, 0.02])
    assert pickle.loads(pickle.dumps(photometry)) == photometry


@pytest.mark.parametrize(
    "magnitudes, errors, cause",
    [
        ({"A": [1, 2] * u.mJy}, {"A": 0.1}, "must be in magnitudes"),
        ({"A": [1, 2, 3]}, {"A": 0.1}, "3 magnitudes and 1 errors for 2 epochs"),
        ({"A": [1, 2]}, {"B": 0.1}, "give both for each"),
        ([1, 2], {"A": 0.1}, "must be a dict"),
        ({"A": [np.nan] * 2}, {"A": 0.1}, "no measurement"),
    ],
)
def test_bad_photometry_is_refused(magnitudes, errors, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        Photometry([0, 1], magnitudes, errors)
