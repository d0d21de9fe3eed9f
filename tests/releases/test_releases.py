"""What was written against a release still runs, and what was saved with one still opens."""

import json
import pickle
import re
import warnings
from operator import attrgetter
from pathlib import Path

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lattice_widgets as lw
from tests.releases import record, samples

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/facts.json"))
NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
since_second_release = pytest.mark.parametrize(
    "release",
    [each for each in RELEASES if each.name != "2040bcd"],
    indirect=True,
    ids=lambda folder: folder.name,
)


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def facts(release):
    return json.loads((release / "facts.json").read_text())


@pytest.fixture(scope="module")
def saved(release):
    with mpmath.workdps(60):  # mpmath rounds what it unpickles to the working precision
        return pickle.loads((release / "results.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return samples.results()


def public(path):
    modules = samples.public_modules()
    prefix = next((each for each in modules if each and path.startswith(each)), "")
    return attrgetter(path.removeprefix(prefix))(modules[prefix])


def test_every_public_name_and_parameter_is_still_there(facts):
    for path, before in facts["signatures"].items():
        thing = public(path)
        if before is not None:
            # A parameter may have gained a default.
            now = [
                bare if (bare := each.partition("=")[0]) in before else each
                for each in samples.parameters(thing)
            ]
            added = [each for each in now if each not in before]
            assert [each for each in now if each in before] == before, path
            assert all("=" in each or "VAR_" in each for each in added), path
            positional = [each for each in before if "POSITIONAL_OR" in each]
            assert now[: len(positional)] == positional, path


def test_pickled_functions_and_classes_are_todays(release):
    for name, thing in pickle.loads((release / "names.pickle").read_bytes()).items():
        assert thing is public(name)


def test_seeds_give_the_same_stars(facts):
    lattices = samples.seeded()
    for name, stars in facts["stars"].items():
        assert_allclose(samples.stars(lattices[name]), stars, rtol=1e-14, atol=1e-15)


def test_pickled_lenses_and_small_results_open(saved, fresh):
    lattices = {repr(each): each for each in fresh["lattices"]}
    for old in saved["lattices"]:
        new = lattices[repr(old)]
        assert_allclose(samples.stars(old), samples.stars(new), rtol=1e-14, atol=1e-15)
        assert_allclose(old.velocities, new.velocities, rtol=1e-14)
    assert saved["lens"] == fresh["lens"]
    assert_allclose(saved["lens"].source_position(0.3j), fresh["lens"].source_position(0.3j))
    assert saved["view"] == fresh["view"] and type(saved["view"]) is lw.View
    assert saved["scales"].crossing_time.value == pytest.approx(fresh["scales"].crossing_time.value)
    assert abs(saved["precise image"].position - fresh["precise image"].position) < 1e-25
    assert list(saved["thresholds"]) == list(fresh["thresholds"])
    too_many, failed = saved["errors"]
    assert isinstance(too_many, lw.TooManyImages) and isinstance(failed, lw.SweepError)
    assert (failed.index, failed.item, failed.results) == (1, "one", [1.0])


@pytest.mark.parametrize("name", ["images", "used images"])
def test_pickled_images_open_whole(name, saved, fresh):
    old, new = saved[name], fresh[name]
    assert type(old) is type(new) and old.complete and old.n_positive == new.n_positive
    assert_array_equal(old.kinds, new.kinds)
    for part in ("positions", "magnifications", "time_delays", "total_magnification"):
        assert_allclose(getattr(old, part), getattr(new, part), rtol=1e-6)
    assert not old.positions.flags.writeable


def test_pickled_curves_can_still_be_sampled(saved):
    lens = saved["lens"]
    assert saved["curves"]
    for curve in saved["curves"]:
        points, caustic = curve.at([0.5, 10.25])
        assert_allclose(lens.jacobian(points), 0, atol=1e-11)
        assert_allclose(lens.source_position(points), caustic, atol=1e-12)


def test_pickled_crossings_and_pictures_open(saved, fresh):
    assert_allclose(saved["crossings"].fractions, fresh["crossings"].fractions)
    assert_array_equal(saved["crossings"].changes, fresh["crossings"].changes)
    assert saved["picture"].extent == fresh["picture"].extent
    assert_allclose(saved["picture"].values, fresh["picture"].values, atol=0.03)


@pytest.mark.parametrize("ending", ["fits", "npz"])
def test_map_files_hold_the_maps_that_were_pickled(release, saved, ending):
    for name, pickled in saved["maps"].items():
        loaded = lw.load_map(release / f"{name}.{ending}")
        assert_array_equal(loaded.values, pickled.values)
        assert (loaded.extent, loaded.parity) == (pickled.extent, pickled.parity)
        assert loaded.lens == pickled.lens and loaded.profiles == pickled.profiles
        assert pickled.histogram(4)[0].sum() == pytest.approx(np.mean(pickled.values > 0))


@since_second_release
def test_pickled_profiles_and_systems_open_and_work(saved, fresh):
    assert saved["profiles"] == fresh["profiles"]
    for old, new in zip(saved["systems"], fresh["systems"], strict=True):
        assert old == new
        assert old.einstein_radius.value == pytest.approx(new.einstein_radius.value, rel=1e-12)
        assert old.star_velocity(200) == pytest.approx(new.star_velocity(200), rel=1e-12)
    for name in ("darkened", "growing", "pixels"):
        old, new = (
            lw.light_curve(saved["lens"], 0.3j, profile=each["profiles"][name], tolerance=0.05)
            for each in (saved, fresh)
        )
        assert_array_equal(old, new)


@since_second_release
def test_gerlumph_folders_and_maps_with_no_lens_open_as_they_were_saved(release, saved):
    written = saved["gerlumph map"]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        folder = lw.load_map(release / "gerlumph")
    files = [lw.load_map(release / f"no-lens-map.{ending}") for ending in ("fits", "npz")]
    for loaded in (folder, saved["map with no lens"], *files):
        assert_allclose(loaded.values, written.values, atol=1e-5)
        assert (loaded.kappa, loaded.gamma, loaded.smooth_fraction) == pytest.approx(
            (0.4, 0.3, 0.5)
        )


def test_states_open_from_files_links_and_pickles(release, facts):
    pickled = pickle.loads((release / "states.pickle").read_bytes())
    for name, link in facts["links"].items():
        wanted, linked = lw.LensState(**samples.STATES[name]), lw.LensState()
        assert lw.open_link(linked, link) == []
        changed = lw.LensState(**samples.STATES[name] | {"kappa_c": 0.5})
        for state in (lw.load_state(release / f"{name}.json"), linked, pickled[name]):
            assert state.values() == wanted.values()
            assert_allclose(samples.stars(state.lens.lattice), samples.stars(wanted.lens.lattice))
            state.kappa_c = 0.5
            assert_allclose(samples.stars(state.lens.lattice), samples.stars(changed.lens.lattice))


# Those snippets name options that have no effect, which now earns a warning.
@pytest.mark.filterwarnings("ignore:.*too large for the cell:UserWarning")
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*no effect:UserWarning")
def test_copied_python_prints_the_same_numbers(facts):
    for name, (program, before) in facts["snippets"].items():
        then, now = (
            # Mirror images are equally bright, so rounding decides their order.
            sorted(abs(float(number)) for number in re.findall(NUMBER, text))
            for text in (before, record.printed_by(program))
        )
        assert_allclose(now, then, rtol=1e-3, atol=1e-6, err_msg=name)
