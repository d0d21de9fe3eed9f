"""Every public argument, given as a quantity, a date, a boolean and in a wrong shape.

Each form either gives the plain argument's result, or is refused by name and for its true cause.
"""

import dataclasses
import datetime
import inspect
import re
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import mpmath
import numpy as np
import pandas
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.time import Time, TimeDelta
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, LimbDarkenedDisc, PixelSource, ThinDisc, UniformDisc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class In(NamedTuple):
    """Numbers that have a unit, which a plain argument leaves out."""

    plain: Any
    unit: Any


class Size(NamedTuple):
    """Einstein radii if plain; or else a length, or the time that light takes over it."""

    plain: Any


class Free(NamedTuple):
    """Numbers that may have any unit."""

    plain: Any


class Unchecked(NamedTuple):
    """An argument that is only passed on, or only asked whether it is true."""

    plain: Any


KM_S = u.km / u.s
OTHER_UNIT = {u.Msun: u.kg, u.deg: u.rad, u.arcsec: u.mas, u.AA: u.nm, u.day: u.h, KM_S: u.m / u.s}
OTHER_UNIT[u.Hz] = u.kHz
LATTICE = lw.Lattice.square(1.35)
MOVING = lw.Lattice((4, 3j), [0, 1], velocities=[0, 0.25j])
LENS = lw.Lens(LATTICE, 0.05)
WINDOW = (0.25, 0.5, 0.25, 0.75)
MAP = lw.MagnificationMap(1 + np.arange(64.0).reshape(8, 8), (0, 1, 0, 1), LENS)
SYSTEM = lw.LensSystem(0.5, 2)
DISC = ThinDisc(0.03, wavelength=2500)
GALAXY = SimpleNamespace(hessian=lambda x, y, _: (0.1 * x, 0.1 * y, 0.1 * y, 0.2 * x))
PIXELS = PixelSource([[1, 2], [3, 4]], WINDOW)
# A list stands for an array of any length, and a tuple for one of a fixed length.
Z = [0.25 + 0.5j, 0.5 + 0.25j, 0.75 + 0.5j]
SIZES = [0.25, 0.5, 0.75]
AX = Unchecked(None)


@cache
def curves():
    return lw.critical_curves(LENS)


def plotting(result):
    return lambda **given: result().plot(**given | {"ax": given["ax"] or axes()})


@cache
def axes():
    return Figure().add_subplot()


def saved(save, name):
    def call(**given):
        save(**given)
        return Path(name).read_bytes()

    return call


def saved_and_loaded(path):
    lw.save_map(MAP, "map.npz")
    return lw.load_map(path)


def row(function, /, **arguments):
    return function, arguments


def rows(owner, names, **arguments):
    prefix = owner.__name__.split(".")[-1] if hasattr(owner, "__name__") else type(owner).__name__
    return {f"{prefix}.{name}": row(getattr(owner, name), **arguments) for name in names.split()}


def by_density(name, **more):
    """One row for `omega` and one for `kappa_star`, which exclude each other."""
    make = getattr(lw.Lattice, name)
    return {
        f"Lattice.{name}": row(make, omega=1.5, **more),
        f"Lattice.{name} by density": row(make, kappa_star=0.5, **more),
    }


def plain_settings():
    """Those of `LensState`, with numbers for each view."""
    values = lw.LensState().values() | {"kappa_star": 0.5}
    return values | dict.fromkeys(lw.LensState.settings("view"), (1, 2, 3))


TABLE = {
    "Lattice": row(
        lw.Lattice,
        periods=(4, 3j),
        positions=Z,
        masses=In(SIZES, u.Msun),
        velocities=Z,
    ),
    **by_density("regular", kind="square"),
    **by_density("square"),
    **by_density("triangular"),
    **by_density("honeycomb"),
    **by_density("kagome"),
    **by_density("rectangular", aspect=1.5),
    "Lattice.random": row(
        lw.Lattice.random,
        n_stars=7,
        kappa_star=0.5,
        seed=3,
        mass_slope=2.0,
        mass_range=In((0.1, 1.0), u.Msun),
        mass_function="equal",
    ),
    **rows(MOVING, "at", time=0.5),
    **rows(LATTICE, "jittered", disorder=0.5, seed=3),
    **rows(LATTICE, "moving", velocity_dispersion=0.5, seed=3),
    **rows(LATTICE, "supercell", columns=2, rows=3),
    **rows(LATTICE, "lenses_in", extent=(1, 3, 1, 3)),
    "Lens": row(lw.Lens, lattice=LATTICE, shear=0.25j, kappa_c=0.25),
    "Lens.star_field": row(
        lw.Lens.star_field,
        kappa=0.5,
        gamma=0.25j,
        smooth_fraction=0.5,
        width=1.0,
        seed=3,
        mass_function="salpeter",
        mass_range=In((0.1, 1.0), u.Msun),
        velocity_dispersion=0.5,
    ),
    **rows(lw.Lens(MOVING), "at", time=0.5),
    **rows(LENS, "potential periodic_potential deflection source_position", z=Z),
    **rows(LENS, "total_shear jacobian magnification", z=Z),
    **rows(LENS, "time_delay", z=Z, source=Z),
    **rows(LENS, "mean_map", z=Free(Z)),
    **rows(LENS, "mean_inverse", source=Free(Z)),
    "find_images": row(
        lw.find_images, lens=LENS, source=0.25j, min_magnification=0.125, extent=(-1, 2, -1, 2)
    ),
    "count_positive_images": row(lw.count_positive_images, lens=LENS, sources=Z),
    "critical_curves": row(lw.critical_curves, lens=LENS, extent=(0.5, 1, 0.5, 1), plane="lens"),
    "CriticalCurve.at": row(lambda index: curves()[0].at(index), index=SIZES),
    "caustic_crossings": row(lw.caustic_crossings, lens=LENS, start=0.01j, end=0.5 + 0.25j),
    "light_curve": row(
        lw.light_curve,
        lens=LENS,
        sources=Z[:1],
        radius=[0.125],
        profile="limb-darkened",
        times=[0.5],
        limb_darkening=0.5,
        tolerance=0.25,
        progress=False,
    ),
    "light_curve of a map": row(partial(lw.light_curve, MAP), sources=Z, radius=0.125),
    "centroid_shift": row(lw.centroid_shift, lens=LENS, sources=Z[:1], progress=False),
    "lensed_picture": row(
        lw.lensed_picture,
        lens=LENS,
        source=0.25j,
        radius=2.0,
        extent=WINDOW,
        shape=(2, 3),
        profile="limb-darkened",
        limb_darkening=0.5,
        progress=False,
    ),
    "magnification_map": row(
        lw.magnification_map,
        lens=LENS,
        extent=WINDOW,
        shape=(2, 3),
        profile=None,
        parity="positive",
        tolerance=0.5,
        progress=False,
    ),
    "MagnificationMap": row(
        lw.MagnificationMap,
        values=[SIZES, SIZES],
        extent=WINDOW,
        lens=LENS,
        parity=Unchecked(None),
        profiles=Unchecked(()),
        error=Unchecked(None),
        frequency=Unchecked(None),
    ),
    **rows(MAP, "at", sources=Z, magnitudes=True),
    **rows(MAP, "convolved", profile=Gaussian(0.05)),
    **rows(MAP, "histogram", bins=7, magnitudes=False),
    "MagnificationMap.histogram by edges": row(MAP.histogram, bins=[0.5, 7.5, 70.5]),
    **rows(
        MAP,
        "random_tracks",
        count=7,
        length=0.5,
        points=3,
        seed=3,
        angle=In(30.0, u.deg),
        magnitudes=True,
    ),
    "MagnificationMap.plot": row(plotting(lambda: MAP), ax=AX, limits=(1, 9), colorbar=False),
    "LensedPicture.plot": row(
        plotting(lambda: lw.LensedPicture(np.ones((2, 2)), WINDOW)), ax=AX, colorbar=False
    ),
    "CriticalCurve.plot": row(plotting(lambda: curves()[0]), ax=AX, plane="lens"),
    "CriticalCurves.plot": row(plotting(curves), ax=AX, plane="lens"),
    "Crossings.plot": row(
        plotting(lambda: lw.caustic_crossings(LENS, 0.01j, 0.5)), ax=AX, legend=Unchecked(False)
    ),
    "Images.plot": row(
        plotting(lambda: lw.find_images(LENS, 0.25j, 0.1)),
        ax=AX,
        lenses=Unchecked(False),
        legend=Unchecked(False),
    ),
    "LensSystem": row(
        lw.LensSystem, z_lens=0.5, z_source=2.0, mass=In(0.3, u.Msun), cosmology=None
    ),
    **rows(
        SYSTEM, "effective_velocity", observer=In(Z, KM_S), lens=In(Z, KM_S), source=In(Z, KM_S)
    ),
    "amplification_factor": row(
        lw.amplification_factor,
        lens=LENS,
        sources=Z,
        frequency=SIZES,
        tolerance=0.25,
        progress=False,
    ),
    "diffraction_map": row(
        lw.diffraction_map,
        lens=LENS,
        frequency=0.5,
        extent=WINDOW,
        shape=(2, 3),
        tolerance=0.25,
        progress=False,
    ),
    **rows(SYSTEM, "dimensionless_frequency", hertz=In(SIZES, u.Hz)),
    **rows(SYSTEM, "hertz", frequency=SIZES),
    **rows(SYSTEM, "star_velocity", velocity=In(SIZES, KM_S)),
    **rows(SYSTEM, "einstein_radii", size=Size(SIZES * u.cm)),
    **rows(
        SYSTEM,
        "light_curves",
        lens=MAP,
        days=In([1.0, 2.0, 30.0], u.day),
        velocity=In(600.0, KM_S),
        profile=DISC,
        wavelengths=In([5000.0], u.AA),
        start=0.5 + 0.5j,
        progress=False,
    ),
    "physical_scales": row(
        lw.physical_scales,
        mass=In(0.3, u.Msun),
        z_lens=0.5,
        z_source=2.0,
        velocity=In(600.0, KM_S),
        cosmology=None,
    ),
    "convergence_and_shear": row(
        lw.convergence_and_shear,
        model=GALAXY,
        kwargs_lens=Unchecked([]),
        x=In(SIZES, u.arcsec),
        y=In(SIZES, u.arcsec),
    ),
    "mean_positive_images": row(lw.mean_positive_images, lens=LENS),
    "shear_pdf": row(lw.shear_pdf, lens=LENS, gamma=SIZES[:1]),
    "shear_cdf": row(lw.shear_cdf, lens=LENS, gamma=SIZES[:1]),
    "random_shear_pdf": row(lw.random_shear_pdf, kappa_star=0.5, gamma=SIZES, shear=0.25j),
    "random_shear_cdf": row(lw.random_shear_cdf, kappa_star=0.5, gamma=SIZES, shear=0.25j),
    "random_mean_positive_images": row(
        lw.random_mean_positive_images, kappa_star=0.5, shear=0.125j, kappa_c=0.25
    ),
    "chang_refsdal_curves": row(lw.chang_refsdal_curves, shear=0.25j, kappa_c=0.25, n_points=9),
    "regime_thresholds": row(lw.regime_thresholds, kind="triangular"),
    "sweep": row(lw.sweep, function=str, items=Unchecked([1]), executor=None, progress=False),
    "save_map": row(saved(lw.save_map, "a.npz"), magnification_map=MAP, path="a.npz", format=None),
    "load_map": row(saved_and_loaded, path="map.npz"),
    "save_light_curve": row(
        saved(lw.save_light_curve, "a.csv"),
        lens=LENS,
        sources=Z,
        magnifications=SIZES,
        path="a.csv",
    ),
    **rows(lw.precise, "jacobian potential source_position", lens=LENS, z=0.5j, digits=7),
    **rows(lw.precise, "polish_image", lens=LENS, source=0.125j, z=1.2 + 0.6j, digits=7),
    **rows(lw.weierstrass, "wp wp_prime zeta sigma", z=Z, half_periods=(1, 1j)),
    **rows(lw.weierstrass, "inverse_wp", w=Z, half_periods=(1, 1j)),
    "Gaussian": row(Gaussian, half_light_radius=Size(SIZES)),
    "UniformDisc": row(UniformDisc, half_light_radius=Size(SIZES)),
    "LimbDarkenedDisc": row(LimbDarkenedDisc, half_light_radius=Size(SIZES), limb_darkening=0.5),
    "ThinDisc": row(
        ThinDisc,
        half_light_radius=Size(SIZES),
        inclination=In(30.0, u.deg),
        position_angle=In(30.0, u.deg),
        wavelength=In(2500.0, u.AA),
    ),
    "PixelSource": row(PixelSource, values=Free([SIZES, SIZES]), extent=Size(WINDOW)),
    **rows(DISC, "at_wavelength", wavelength=In(5000.0, u.AA)),
    **{
        name: entry
        for source in (Gaussian(0.5), UniformDisc(0.5), LimbDarkenedDisc(0.5), DISC, PIXELS)
        for name, entry in (
            rows(source, "components", tolerance=0.25)
            | rows(source, "fourier_transform", waves=Z)
            | rows(source, "spectrum", pixel=0.5 + 0.5j, shape=(6, 8))
            | ({} if source is PIXELS else rows(source, "intensity", r=SIZES))
        ).items()
    },
    **{
        f"LensState {name}": row(lw.LensState, **{name: value})
        for name, value in plain_settings().items()
    },
    **rows(
        lw.Photometry([1, 2, 3, 4], *[dict.fromkeys("AB", (1, 2, 3, 4))] * 2),
        "difference",
        image="A",
        reference="B",
        delay=In(0.5, u.day),
        window=In(3.0, u.day),
    ),
    "LensState.settings": row(lw.LensState.settings, group=Unchecked("lens")),
}

# Results that only the library makes, and bases whose methods the table has for each subclass.
RECORDS = "CriticalCurve CriticalCurves Crossings Images LensedPicture PhysicalScales PreciseImage"
ABSTRACT = lw.profiles.Profile, lw.profiles.RoundProfile
# Fits and photometry take dates, fluxes and magnitudes, which their own tests go through.
ELSEWHERE = ".widgets.", ".fitting.", ".photometry."


def public_callables():
    spaces = {"": lw, "precise.": lw.precise, "weierstrass.": lw.weierstrass}
    named = {
        f"{prefix}{n}": getattr(each, n) for prefix, each in spaces.items() for n in each.__all__
    }
    named |= {name: getattr(lw.profiles, name) for name in lw.profiles.__all__}
    for name, thing in named.items():
        if not callable(thing) or thing in ABSTRACT:
            continue
        if thing is not lw.LensState and any(part in thing.__module__ for part in ELSEWHERE):
            continue
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        if not (is_error or name in RECORDS.split()):
            yield name, thing
        if inspect.isclass(thing):
            for method, function in inspect.getmembers(thing, inspect.isroutine):
                ours = (getattr(function, "__module__", "") or "").startswith("lattice_widgets")
                if ours and not method.startswith("_") and callable(function):
                    yield f"{name}.{method}", function


def test_the_table_has_every_public_argument():
    public = {("LensState", setting) for setting in lw.LensState.settings()}
    for name, function in public_callables():
        for argument in inspect.signature(function).parameters.values():
            named = argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
            if named and argument.name != "self" and not argument.name.startswith("_"):
                public.add((name, argument.name))
    listed = {(name.split()[0], each) for name, (_, given) in TABLE.items() for each in given}
    assert not public - listed


DATE = datetime.datetime(2020, 1, 1)
HUGE = np.broadcast_to(0.5, (10**6, 10**6))
TOO_MANY = r"at most|1,000,000,000,000|0 numbers|\(ny, nx\)"


def is_numeric(plain):
    return not isinstance(plain, bool) and np.size(plain) and np.asarray(plain).dtype.kind in "ifc"


def equivalents(argument):
    """Forms of an argument, each with a plainer one that must give the same result."""
    plain = getattr(argument, "plain", argument)
    if isinstance(plain, bool):
        yield np.bool_(plain), plain
    if not is_numeric(plain):
        return
    numbers = np.asarray(plain)
    if not isinstance(plain, u.Quantity):
        yield 1000 * numbers * u.m / u.km, plain
    if isinstance(argument, In):
        quantity = numbers * argument.unit
        yield quantity.to(OTHER_UNIT[argument.unit]), plain
        if numbers.dtype.kind != "c":
            yield np.log10(numbers) * u.dex(argument.unit), plain
        if numbers.ndim:
            yield [plain[0], *quantity[1:].to(OTHER_UNIT[argument.unit])], plain
    if isinstance(argument, Size):
        yield (numbers * u.lightyear).to(u.m), numbers * u.lightyear
        yield numbers * u.year, numbers * u.lightyear
        yield np.log10(numbers) * u.dex(u.cm), numbers * u.cm
        yield (numbers * 24).astype("m8[h]"), numbers * u.day


def refusals(argument):
    """Forms of an argument that make no sense, each with the cause that its error must state."""
    plain = getattr(argument, "plain", argument)
    if not is_numeric(plain):
        wrong = [2 * u.K, [1, 2] * u.K, np.timedelta64(1, "D"), DATE, np.ones((2, 2))]
        yield from ((form, "must be") for form in wrong + [True] * (not isinstance(plain, bool)))
        return
    numbers = np.asarray(plain)
    shape = numbers.shape
    if not isinstance(argument, Free):
        yield numbers * u.K, r"\bK\b"
        yield np.ones(shape) * u.dex(u.K), r"dex\(K\)"
        if not isinstance(argument, Size) and getattr(argument, "unit", None) != u.day:
            for step in ("D", "ns"):
                yield np.ones(shape, f"m8[{step}]")[()], r"not (in )?d\b"
            yield np.full(shape, datetime.timedelta(1)).tolist(), r"not (in )?d\b"
    yield np.full(shape, DATE, "M8[ns]")[()], "not a date"
    yield np.full(shape, DATE).tolist(), "not a date"
    yield Time(np.full(shape, 59000.0), format="mjd"), "not a date|not <Time"
    if numbers.ndim < 2:  # or else it is a picture, which may be a mask
        yield np.ones(shape, bool).tolist(), "True"
        yield np.ones(shape, bool)[()], "True"
    yield [[1.0, 2.0], [3.0]], r"shape|\[1.0, 2.0\]|pair|2 numbers"
    if not isinstance(plain, list | u.Quantity):
        yield np.ones((5, 7)), "must be|shapes"
    for huge in (HUGE, HUGE << u.percent, range(10**12), [range(10**6)] * 10**6):
        yield huge, TOO_MANY


def contents(result):
    """All that a result holds, as a flat list of arrays and texts."""
    if isinstance(result, lw.LensState):
        result = result.values()
    elif isinstance(result, lw.Lattice):
        result = result.periods, result.positions, result.masses, result.velocities
    elif isinstance(result, Table):
        result = [column.data for column in result.itercols()]
    elif isinstance(result, Axes):
        result = result.images[-1].get_clim() if result.images else ()
    elif dataclasses.is_dataclass(result):
        result = [getattr(result, each.name) for each in dataclasses.fields(result) if each.repr]
    if isinstance(result, dict | list | tuple):
        parts = result.values() if isinstance(result, dict) else result
        return [each for part in parts for each in contents(part)]
    if isinstance(result, u.Quantity):
        return [result.value, str(result.unit)]
    if isinstance(result, mpmath.mpf | mpmath.mpc):
        return [complex(result)]
    return [result if np.asarray(result).dtype.kind in "biufc" else repr(result)]


def assert_same(result, expected):
    for ours, theirs in zip(contents(result), contents(expected), strict=True):
        if isinstance(theirs, str):
            assert ours == theirs
        else:
            assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", TABLE)
def test_an_argument_gives_the_plain_result_or_is_refused_by_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, arguments = TABLE[name]
    plain = {key: getattr(each, "plain", each) for key, each in arguments.items()}
    expected = function(**plain)
    faults = []
    for key, argument in arguments.items():
        if isinstance(argument, Unchecked):
            continue
        for form, simpler in equivalents(argument):
            wanted = expected if simpler is plain[key] else function(**plain | {key: simpler})
            try:
                assert_same(function(**plain | {key: form}), wanted)
            except Exception as error:
                faults.append(f"{key}={form!r} gave {error!r}")
        for number, (form, cause) in enumerate(refusals(argument)):
            try:
                function(**plain | {key: form})
                faults.append(f"{key} took wrong form {number}")
            except Exception as error:
                ours = type(error) in (TypeError, ValueError)
                named = re.search(rf"\b{key}\b", str(error))
                if not (ours and named and re.search(cause, str(error))):
                    faults.append(f"{key} in wrong form {number} gave {error!r}")
    assert not faults, "\n".join(faults)


def observe(days, profile=None):
    return SYSTEM.light_curves(MAP, days, 600, profile, start=0.5 + 0.5j)


DAYS = [0, 7, 14]
WEEKS = np.array([0, 1, 2], "m8[W]")
DATES = pandas.date_range("2020-01-01", periods=3, freq="7D")


@pytest.mark.parametrize(
    "days",
    [
        *(WEEKS.astype(f"m8[{step}]") for step in ("W", "D", "12h", "m", "s", "ms", "us", "ns")),
        list(WEEKS),
        [0, np.timedelta64(168, "h"), 14],
        [datetime.timedelta(day) for day in DAYS],
        np.array([datetime.timedelta(day) for day in DAYS]),
        np.ma.array(WEEKS),
        DATES - DATES[0],
        (DATES - DATES[0]).as_unit("s"),
        list(DATES - DATES[0]),
        pandas.Series(DATES - DATES[0]),
        TimeDelta(DAYS * u.day),
        list(TimeDelta(DAYS * u.day)),
        [0, 1 * u.week, pandas.Timedelta(days=14)],
    ],
)
def test_days_may_be_any_durations(days):
    assert_same(observe(days), observe(DAYS))


def test_one_duration_is_read_to_its_last_step():
    assert_allclose(observe(np.timedelta64(864, "as"))["time"], [1e-20])
    assert_allclose(observe(pandas.Timedelta(864, "ns"))["time"], [1e-11])
    assert_allclose(observe(datetime.timedelta(hours=-6))["time"], [-0.25])


@pytest.mark.parametrize(
    ("days", "message"),
    [
        *(
            (dates, r"days - days\[0\]")
            for dates in (
                DATES,
                DATES.values,
                DATES.date,
                DATES.to_period("D"),
                DATES.tz_localize("UTC"),
                pandas.Series(DATES),
                list(DATES),
                DATES[0],
                Time(DATES.values),
            )
        ),
        (np.array([0, 1], "m8[M]"), "days .* no fixed length"),
        (np.array([0, "NaT"], "m8[D]"), "days has masked"),
        (pandas.Series(pandas.to_timedelta(["1D", None])), "days has masked"),
    ],
)
def test_days_that_are_no_durations_are_told_what_to_write(days, message):
    with pytest.raises((TypeError, ValueError), match=message):
        observe(days)


def test_one_day_serves_for_five_radii():
    radii = np.linspace(0.02, 0.1, 5)
    table = observe(30, Gaussian(radii))
    singly = [observe(30, Gaussian(radius))["magnification"][0] for radius in radii]
    assert_array_equal(table["time"], [30] * 5)
    assert_allclose(table["magnification"], singly, rtol=1e-3)
    with pytest.raises(ValueError, match=r"days \(3,\) and .*half_light_radius \(5,\)"):
        observe(DAYS, Gaussian(radii))


def test_a_source_may_be_a_mask_in_any_holder():
    mask = np.array([[True, False], [True, True]])
    expected = PixelSource([[1.0, 0.0], [1.0, 1.0]], WINDOW)
    for given in (mask, mask.tolist(), list(mask), np.ma.array(mask), pandas.DataFrame(mask)):
        assert PixelSource(given, WINDOW) == expected
    with pytest.raises(ValueError, match="values has masked entries"):
        PixelSource(np.ma.array(mask, mask=~mask), WINDOW)


def test_a_transposed_curve_is_not_saved(tmp_path):
    with pytest.raises(ValueError, match=r"magnifications has shape \(3, 2\)"):
        lw.save_light_curve(LENS, [Z, Z], np.ones((3, 2)), tmp_path / "curve.csv")


def test_a_maps_masked_pixels_are_blank():
    masked = dataclasses.replace(MAP, values=np.ma.masked_less(MAP.values, 2))
    assert_array_equal(masked.at([(1 + 1j) / 16, (3 + 1j) / 16]), [np.nan, 2])


def test_magnitudes_keep_their_meaning_in_nested_lists():
    source = PixelSource([[20 * u.ABmag, 22.5 * u.ABmag]], WINDOW)
    assert_allclose(source.values, [[1, 0.1]])


@pytest.mark.parametrize(
    "call",
    [
        partial(Gaussian, [1e15 * u.cm, 0.1]),
        partial(Gaussian, [0.1, 1e15 * u.cm]),
        partial(PixelSource, [[20 * u.ABmag, 0]], WINDOW),
    ],
)
def test_a_plain_number_never_borrows_its_neighbours_unit(call):
    with pytest.raises(ValueError, match="mixes plain numbers with quantities"):
        call()


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (partial(lw.light_curve, LENS, 0.1, times=WEEKS), "LensSystem.light_curves"),
        (partial(LENS.at, 3 * u.day), "LensSystem.light_curves"),
        (partial(LATTICE.moving, 200 * KM_S), "LensSystem.star_velocity"),
        (partial(lw.Lattice, (2, 2j), velocities=[200 * KM_S]), "LensSystem.star_velocity"),
        (partial(lw.light_curve, LENS, 0.1, 1e15 * u.cm), "Einstein radii"),
    ],
)
def test_a_physical_unit_is_sent_where_it_works(call, advice):
    with pytest.raises(TypeError, match=advice):
        call()
