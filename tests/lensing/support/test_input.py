"""Arguments as astronomers hold them: masked, in tables, with units, and as x and y."""

import warnings
from functools import partial

import mpmath
import numpy as np
import pandas
import pytest
from astropy import units
from astropy.cosmology.units import redshift
from astropy.table import Column, MaskedColumn
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

import lattice_widgets as lw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LENS = lw.Lens(lw.Lattice.square(1.35), 0.05j)
WINDOW = (-1, 1, -1, 1)
METHODS = "potential periodic_potential deflection source_position jacobian magnification"
OF_POSITIONS = {
    **{name: getattr(LENS, name) for name in [*METHODS.split(), "mean_map", "mean_inverse"]},
    "time_delay": partial(LENS.time_delay, source=0.1j),
    "time_delay's source": partial(LENS.time_delay, 0.5j),
    "light_curve": partial(lw.light_curve, LENS),
    "centroid_shift": partial(lw.centroid_shift, LENS),
    "count_positive_images": partial(lw.count_positive_images, LENS),
    **{
        name: partial(getattr(lw.weierstrass, name), half_periods=(1, 1j))
        for name in ("wp", "wp_prime", "zeta", "sigma")
    },
}
ELEMENTWISE = OF_POSITIONS | {
    "disc": partial(lw.light_curve, LENS, radius=0.1, tolerance=0.1),
    "inverse_wp": partial(lw.weierstrass.inverse_wp, half_periods=(1, 1j)),
    "shear_cdf": partial(lw.shear_cdf, LENS),
    "shear_pdf": partial(lw.shear_pdf, LENS),
    "random_shear_pdf": partial(lw.random_shear_pdf, 0.4),
    "random_shear_cdf": partial(lw.random_shear_cdf, 0.4),
    "sheared random_shear_cdf": partial(lw.random_shear_cdf, 0.4, shear=0.1),
    "at": lambda index: lw.critical_curves(LENS)[0].at(index)[1],
}
OF_ONE_POSITION = {
    "shear": lambda z: lw.Lens(LENS.lattice, z),
    "find_images": lambda z: lw.find_images(LENS, z, 0.1).positions.tolist(),
    "start": lambda z: lw.caustic_crossings(LENS, z, 1j).fractions.tolist(),
    "end": lambda z: lw.caustic_crossings(LENS, 1j, z).fractions.tolist(),
    "picture": lambda z: lw.lensed_picture(LENS, z, 0.3, WINDOW, (4, 4)).values.tolist(),
    "random stars": lambda z: lw.random_mean_positive_images(0.4, z),
    "one star": lambda z: lw.chang_refsdal_curves(z)[0][0].tolist(),
    "precise": lambda z: lw.precise.source_position(LENS, z),
    "polish": lambda z: lw.precise.polish_image(LENS, z, (1.2, 0.6)),
}


def each(functions):
    return pytest.mark.parametrize("function", functions.values(), ids=functions)


@each(ELEMENTWISE)
def test_a_mask_is_kept_and_what_it_hides_is_never_read(function):
    data, mask, expected = [0.25, -np.inf, 0.5], [False, True, False], function([0.25, 0.5, 0.5])
    for given in (
        np.ma.array(data, mask=mask),
        MaskedColumn(data, mask=mask),
        Masked(np.array(data), mask),
        Masked(data * units.one, mask),
        [0.25, np.ma.masked, 0.5],
        (0.25, Masked(-999.0, True), 0.5),
        [0.25, pandas.NA, 0.5],
        pandas.Series([0.25, None, 0.5], dtype="Float64"),
        pandas.array([0.25, None, 0.5], dtype="Float64"),
        np.array([0.25, pandas.NA, 0.5]),
    ):
        result = function(given)
        assert result.mask.tolist() == mask
        assert_allclose(result.compressed(), expected[[0, 2]], rtol=1e-12)
    assert function([np.ma.array(data, mask=mask)] * 3).mask.tolist() == [mask] * 3
    assert function(np.ma.masked) is np.ma.masked and function(pandas.NA) is np.ma.masked
    assert function(np.ma.masked_all(3)).mask.all()


@each(ELEMENTWISE)
def test_any_holder_of_pure_numbers_will_do(function):
    numbers = [0.25, 0.5, 0.75]
    expected = function(np.array(numbers))
    for given in (
        numbers,
        Column(numbers),
        MaskedColumn(numbers),
        np.ma.array(numbers),
        Masked(np.array(numbers)),
        pandas.Series(numbers, index=["unit", "mask", "x"]),
        pandas.Series(numbers, dtype="Float64"),
        numbers * units.one,
        [25, 50, 75] * units.percent,
        Column([25, 50, 75], unit="%"),
        [25 * units.percent, 0.5, 750 * units.m / units.km],
    ):
        assert_allclose(np.asarray(function(given)), expected, rtol=1e-12)


@pytest.mark.parametrize("given", [[1] * units.deg, [[1] * units.m], Column([1.0], unit="mas")])
def test_a_unit_is_never_dropped(given):
    with (
        units.set_enabled_equivalencies(units.dimensionless_angles()),
        pytest.raises(TypeError, match="no unit"),
    ):
        LENS.jacobian(given)


def test_the_mean_map_keeps_a_unit_and_mpmaths_digits():
    assert LENS.mean_map([1j] * units.uas).unit == units.uas
    assert isinstance(LENS.mean_inverse(mpmath.mpc(1, 2)), mpmath.mpc)


@pytest.mark.parametrize("hidden", [np.ma.masked, Masked(1.0, True), pandas.NA])
def test_a_mask_is_refused_where_there_is_one_result(hidden):
    for call in (
        *(partial(function, hidden) for function in OF_ONE_POSITION.values()),
        *(partial(function, (0.1, hidden)) for function in OF_ONE_POSITION.values()),
        partial(lw.Lattice.square, hidden),
        partial(lw.Lattice.random, hidden),
        partial(lw.Lattice.random, 3, seed=hidden),
        partial(lw.Lattice, (4, 4j), [0, 1], [1, hidden]),
        partial(lw.Lattice, (4, 4j), [0, hidden]),
        partial(lw.light_curve, LENS, 0.1, hidden),
        partial(lw.magnification_map, LENS, (0, hidden, 0, 1), (2, 2)),
        partial(lw.physical_scales, 1, hidden, 2, 600),
        partial(lw.physical_scales, Masked(1 * units.M_sun, True), 0.5, 2, 600),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()


def test_single_numbers_may_be_quantities():
    assert lw.Lattice.random(3 * units.one, 50 * units.percent, 1) == lw.Lattice.random(3, 0.5, 1)
    assert lw.random_mean_positive_images(50 * units.percent) == lw.random_mean_positive_images(0.5)
    assert lw.precise.jacobian(LENS, 50 * units.percent) == lw.precise.jacobian(LENS, 0.5)
    plain = lw.physical_scales(0.3, 0.5, 2, 600)
    assert lw.physical_scales(0.3 * units.one, 0.5 * redshift, 2 * redshift, 600) == plain


@each(OF_POSITIONS)
@pytest.mark.parametrize("hold", [np.array, list, pandas.DataFrame, np.transpose])
def test_columns_of_x_and_y_earn_a_warning(function, hold):
    given = hold([(0.1, 0.2), (0.3, 0.4), (0.5, 0.6)])
    with pytest.warns(UserWarning, match=r"x \+ 1j\*y") as warned:
        result = function(given)
    assert [warning.filename for warning in warned] == [__file__]
    assert_array_equal(result, function(np.asarray(given) + 0j))


def test_a_lone_pair_among_many_positions():
    with pytest.warns(UserWarning, match="2 positions on the x axis"):
        assert_array_equal(LENS.jacobian((0.1, 0.2)), LENS.jacobian([0.1, 0.2]))
    z = [0.3j, 0.4j, 0.5j]
    assert_array_equal(LENS.time_delay(z, (0.1, 0.2)), LENS.time_delay(z, 0.1 + 0.2j))
    with pytest.warns(UserWarning, match="2 positions on the x axis"):
        assert_array_equal(
            LENS.time_delay(z[:2], [0.1, 0.2]), LENS.time_delay(z[:2], [0.1, 0.2 + 0j])
        )


@each(OF_ONE_POSITION)
def test_one_position_may_be_a_pair(function):
    expected = function(0.1 + 0.05j)
    assert function((0.1, 0.05)) == function([0.1, 0.05]) == expected
    assert function(np.array([0.1, 0.05])) == expected
    with pytest.raises(TypeError, match="pair"):
        function((0.1, 0.05j))


def test_periods_and_exact_decimals_may_be_pairs():
    assert lw.Lattice([(2, 0), (1, 3)]) == lw.Lattice((2, 1 + 3j))
    assert lw.precise.potential(LENS, ("0.1", "0.3")) == lw.precise.potential(LENS, "0.1+0.3j")


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (partial(lw.light_curve, LENS, 0.1, 0.2), {"limb_darkening": 1.0}),
        (partial(lw.light_curve, LENS, 0.1, 0.2), {"limb_darkening": 0.6}),
        (partial(lw.light_curve, LENS, 0.1, 0.2, profile="gaussian"), {"limb_darkening": 0.3}),
        (partial(lw.light_curve, LENS, 0.1), {"profile": "gaussian"}),
        (partial(lw.light_curve, LENS, 0.1), {"limb_darkening": 0.3}),
        (partial(lw.light_curve, LENS, 0.1), {"tolerance": 0.1}),
        (
            lambda **more: lw.lensed_picture(
                LENS, 0.1, 0.3, WINDOW, (4, 4), **more
            ).values.tolist(),
            {"limb_darkening": 1.0},
        ),
        (partial(lw.Lattice.random, 3, seed=1), {"mass_range": (0.08, 0.5)}),
        (partial(lw.Lattice.random, 3, seed=1), {"mass_range": (0.1, 1.0)}),
    ],
)
def test_an_option_with_no_effect_earns_a_warning(call, option):
    with pytest.warns(UserWarning, match=f"{next(iter(option))} has no effect") as warned:
        result = call(**option)
    assert [warning.filename for warning in warned] == [__file__] and result == call()


def test_options_that_have_an_effect_earn_none():
    with warnings.catch_warnings(record=True) as warned:
        lw.light_curve(LENS, 0.1, 0.2, profile="limb-darkened", limb_darkening=1, tolerance=0.1)
        lw.Lattice.random(3, mass_slope=2, mass_range=(1, 2))
    assert not warned


@pytest.mark.parametrize(
    "make", [partial(lw.Lattice.random, 3, 0.4), partial(LENS.lattice.supercell(2).jittered, 0.5)]
)
def test_numpys_seeds(make):
    sequence = np.random.SeedSequence(7)
    for seed in (np.random.default_rng(7), np.random.PCG64(7), sequence, np.uint8(7)):
        assert make(seed) == make(7)
    for seed in (sequence, *sequence.spawn(2), np.random.SeedSequence([1, 2], pool_size=8), [7, 1]):
        assert eval(repr(make(seed)), {"Lattice": lw.Lattice, "np": np}) == make(seed)
    for generator in (np.random.default_rng(7), np.random.RandomState(7)):
        assert make(generator) != make(generator)
        assert "no seed remakes it" in repr(make(generator))


@pytest.mark.parametrize(
    "call",
    [
        partial(lw.precise.jacobian, LENS, 0.1, digits=10**9),
        partial(lw.precise.potential, LENS, "1e1000000000"),
        partial(lw.light_curve, LENS, range(10**30)),
        partial(LENS.jacobian, np.broadcast_to(0.1, (10**6, 10**6))),
        partial(LENS.time_delay, np.zeros((10**6, 1)), np.zeros(10**6)),
    ],
)
def test_what_cannot_fit_in_memory_is_refused_first(call):
    with pytest.raises(ValueError, match=r"at most|between|within"):
        call()
