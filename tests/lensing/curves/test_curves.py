import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import Lattice, Lens, chang_refsdal_curves, critical_curves
from lattice_widgets.lensing.curves import regime
from tests.lensing.helpers import (
    LENSES,
    MERGING,
    each_kind,
    each_lens,
    modulo,
    same_points,
    total_shear,
)


def check_curves(lens, tolerance=1e-10):
    turns = 0
    for curve in critical_curves(lens):
        assert abs(lens.jacobian(curve.points)).max() < tolerance
        assert_allclose(curve.caustic, lens.source_position(curve.points), 1e-12, 1e-11)
        assert curve.points[-1] - curve.points[0] == pytest.approx(curve.period, abs=1e-11)
        assert modulo(curve.period, lens.lattice.periods) == pytest.approx(0, abs=1e-11)
        steps = np.diff(curve.points)
        steps = steps[abs(steps) > 1e-7]
        assert np.percentile(abs(np.angle(steps[1:] / steps[:-1])), 99) < 0.1
        shear = total_shear(lens, curve.points)
        turns += np.angle(shear[1:] / shear[:-1]).sum() / (2 * np.pi)
    # f′ has a double pole at each lens, so it takes every value twice for each.
    assert turns == pytest.approx(2 * len(lens.lattice.masses), abs=1e-4)


@each_lens
def test_curves_are_exact_ordered_and_all_there(lens):
    check_curves(lens)


@each_kind
@pytest.mark.parametrize("offset", [0, 1e-15, -1e-13, 1e-11, -1e-9, 1e-5])
def test_at_and_beside_the_merging_values(kind, offset):
    lens = Lens(Lattice.regular(kind, MERGING[kind] * (1 + offset)))
    check_curves(lens)
    if offset == 0:
        assert regime(lens) == "merging"


@pytest.mark.parametrize(
    "lens",
    [
        Lens(Lattice.square(MERGING["square"]).supercell(2)),
        Lens(Lattice.honeycomb(1.2), 1),
        Lens(Lattice.square(1.2), 1j),
        Lens(Lattice.square(1.2), 0, 0.999),
        Lens(Lattice.random(60, seed=2)),
    ],
    ids=["merging supercell", "fourfold zero", "double zero", "nearly no focus", "crowded"],
)
def test_hard_cases(lens):
    check_curves(lens, 1e-9)


@pytest.mark.parametrize(
    ("kind", "kappa_star", "expected", "cusps"),
    [
        *(("square", kappa, "sparse", [8]) for kappa in (1e-4, 0.4)),
        *(("square", kappa, "dense", [4]) for kappa in (0.55, 1, 1e3)),
        *(("triangular", kappa, "sparse", [12]) for kappa in (1e-4, 0.58)),
        *(("triangular", kappa, "dense", [3, 3]) for kappa in (0.69, 1e3)),
        *(("honeycomb", kappa, "sparse", [6, 6]) for kappa in (1e-4, 0.29)),
        *(("honeycomb", kappa, "dense", [6]) for kappa in (0.36, 1e3)),
    ],
)
def test_the_shapes_that_the_paper_describes(kind, kappa_star, expected, cusps):
    lens = Lens(Lattice.regular(kind, kappa_star=kappa_star))
    assert regime(lens) == expected
    assert [len(curve.cusps) for curve in critical_curves(lens)] == cusps


def test_endless_curves_come_in_opposite_pairs():
    one, other = critical_curves(LENSES["endless"])
    assert abs(one.period) == pytest.approx(2 * LENSES["endless"].lattice.omega)
    assert one.period == -other.period and regime(LENSES["endless"]) == "endless"


@each_lens
def test_cusps_are_where_the_caustic_turns_back(lens):
    for curve in critical_curves(lens):
        steps = np.diff(curve.at(np.linspace(0, len(curve.points) - 1, 3 * len(curve.points)))[1])
        assert np.sum((steps * np.roll(steps, 1).conj()).real < 0) == len(curve.cusps)
        for index in np.flatnonzero(np.isin(curve.caustic, curve.cusps)):
            (start, end), (before, after) = curve.at([index, index + 1e-4])
            assert abs(after - before) < 1e-4 * abs(end - start) + 1e-14


def test_a_swallowtail_is_seen_as_soon_as_it_is_born():
    def cusps(shear):
        return critical_curves(Lens(Lattice.square(1.6), shear))[0].cusps

    low, high = 0.0, 0.2
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if len(cusps(middle * 1j**0.5)) > 4 else (low, middle)
    newborn = cusps(low * 1j**0.5)
    assert np.sort(abs(newborn[:, None] - newborn), axis=1)[:, 1].min() < 1e-10


@pytest.mark.parametrize(("shear", "kappa_c"), [(0.25, 0), (0.3j, 0.2), (1.5 + 0.5j, 0), (1, 1.5)])
def test_a_lone_star_is_a_chang_refsdal_lens(shear, kappa_c):
    lens = Lens(Lattice((1e5, 1e5j)), shear, kappa_c)
    pairs = chang_refsdal_curves(shear, kappa_c)
    assert len(pairs) == len(critical_curves(lens))
    for z, caustic in pairs:
        assert abs(lens.jacobian(z)).max() < 1e-8 and z[0] == pytest.approx(z[-1])
        assert_allclose(lens.source_position(z), caustic, 0, 1e-8)
    if shear == 0.25:
        tips = np.array([1, -1]) * 0.5
        expected = [*tips / np.sqrt(1.25), *1j * tips / np.sqrt(0.75)]  # 2γ/√(1 ± γ)
        assert same_points(critical_curves(lens)[0].cusps, expected, 1e-8)


def test_no_curves_at_unit_convergence_and_a_refusal_just_beside_it():
    assert critical_curves(Lens(Lattice.square(1), 0.2, 1)) == ()
    with pytest.raises(ValueError, match="kappa_c = 1 exactly"):
        critical_curves(Lens(Lattice.square(1), 0.2, 1 + 1e-14))


def test_a_refusal_names_a_close_pair():
    with pytest.raises(ValueError, match="two lenses that are 1e-06 apart"):
        critical_curves(Lens(Lattice((10, 10j), [3 + 2j, 3.000001 + 2j, -1])))


def test_curves_pickle_and_stay_fixed():
    curve = critical_curves(LENSES["sparse"])[0]
    copy = pickle.loads(pickle.dumps(curve))
    assert copy.at(3.5) == curve.at(3.5) and len(repr(copy)) < 80
    assert not (copy.points.flags.writeable or curve.cusps.flags.writeable)
