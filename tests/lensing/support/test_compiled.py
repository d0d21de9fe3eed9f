"""The `fast` extra against the default path."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import (
    Lattice,
    Lens,
    centroid_shift,
    lensed_picture,
    light_curve,
    magnification_map,
)
from lattice_widgets.lensing.maps import mesh_plan
from lattice_widgets.lensing.support.acceleration import accelerated, compiled_threads
from tests.lensing.helpers import LENSES, each_lens, in_cell

pytestmark = pytest.mark.slow  # the first run compiles the loops


@pytest.fixture
def agree(monkeypatch):
    def compare(compute, *tolerances):
        results = []
        for setting in ("0", "1"):
            monkeypatch.setenv("LATTICE_WIDGETS_FAST", setting)
            with accelerated():
                assert (compiled_threads() is not None) == (setting == "1")
            results.append(compute())
        assert_allclose(*results, *tolerances)

    return compare


@each_lens
@pytest.mark.parametrize("parity", [None, "positive"])
def test_maps(agree, lens, parity, monkeypatch):
    # A node on the border of two series may get either, so they must not be cut short.
    monkeypatch.setattr(mesh_plan, "_NODE_ERROR", 1e-9)
    options = {"parity": parity, "tolerance": 0.05}
    agree(lambda: magnification_map(lens, (-1, 0.7, -0.2, 1), (50, 67), **options).values, 1e-6)


@pytest.mark.parametrize("name", ["sparse", "maximum", "oblique"])
@pytest.mark.parametrize("profile", ["uniform", "limb-darkened", "gaussian"])
def test_light_curves_and_pictures(agree, name, profile):
    lens, track = LENSES[name], np.linspace(-0.5, 0.5 + 0.2j, 6)
    agree(lambda: light_curve(lens, track, 0.04, profile=profile), 1e-7)
    agree(
        lambda: lensed_picture(lens, 0.1, 0.1, (-2, 2, -2, 2), (30, 30), profile=profile).values,
        0,
        1e-7,
    )


@each_lens
def test_point_sources(agree, lens, monkeypatch):
    monkeypatch.setattr("lattice_widgets.lensing.sources.light_curves._WORTH_COMPILING", 0)
    track = np.linspace(-0.5, 0.5 + 0.2j, 6)
    agree(lambda: [light_curve(lens, track), centroid_shift(lens, track)], 1e-10)


def test_rays_through_a_star_field(agree):
    lens = LENSES["random"]
    star = lens.lattice.positions[0]
    z = np.append(9 * in_cell(lens, 100_000), [star, star + 1e-12, 1e13, np.nan])
    agree(lambda: lens.source_position(z), 1e-11, 1e-12)


DISC = "light_curve(Lens(Lattice.square(1.35)), 0.1 + 0.05j, 0.2)"
RAYS = "Lens(Lattice.random(12, seed=1)).source_position(np.full(100_000, 0.3j))[0].real"
FAILING_CALLS = """
def fail(*_):
    raise EOFError("Ran out of input")
import numba.core.caching
numba.core.caching.Cache.load_overload = fail
"""
NO_CACHE = """
def fail(*_):
    raise PermissionError(13, "Permission denied")
import numba.core.caching
numba.core.caching._CacheLocator.ensure_cache_path = fail
"""


def run(preparation, expression, *options):
    """What a new Python prints, with the fast path on, and what it warns of."""
    script = f"""
import os, sys
import numpy as np
os.environ["LATTICE_WIDGETS_FAST"] = "1"
{preparation}
from lattice_widgets import Lattice, Lens, centroid_shift, light_curve
print({expression})
"""
    done = subprocess.run([sys.executable, *options, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


@pytest.mark.parametrize(
    "preparation", ['sys.modules["numba"] = None', 'os.environ["NUMBA_DISABLE_JIT"] = "1"']
)
def test_without_numba_the_default_path_runs(preparation):
    assert float(run(preparation, DISC, "-W", "error")[0]) == pytest.approx(9.4875, 1e-3)


def test_a_numba_that_does_not_import_gives_way_to_numpy(tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemError('built for another NumPy')")
    printed, warned = run(f"sys.path.insert(0, {str(tmp_path)!r})", DISC)
    assert float(printed) == pytest.approx(9.4875, 1e-3) and "another NumPy" in warned


@pytest.mark.parametrize("expression", [DISC, RAYS], ids=["disc", "rays"])
def test_a_corrupt_cache_gives_way_to_numpy_with_one_warning(expression):
    printed, warned = run(FAILING_CALLS, f"{expression}, {expression}", "-W", "always::UserWarning")
    expected = run('os.environ["LATTICE_WIDGETS_FAST"] = "0"', expression)[0]
    assert printed.split() == [expected] * 2 and warned.count("NumPy is used") == 1
    assert warned.startswith("<string>:")


def test_with_no_writable_cache_the_loops_are_still_compiled():
    loop = "sys.modules['lattice_widgets.lensing.field.evaluation_numba'].derivatives"
    printed, warned = run(NO_CACHE, f"{RAYS}, len({loop}.signatures)")
    expected = Lens(Lattice.random(12, seed=1)).source_position(0.3j).real
    assert [float(word) for word in printed.split()] == [pytest.approx(expected), 1] and not warned


def test_a_few_point_sources_do_not_load_numba():
    work = "[f(Lens(Lattice.square(1.35)), [0.1j] * 50) for f in (light_curve, centroid_shift)]"
    assert run("", f"{work} and 'numba' in sys.modules")[0] == "False"


@pytest.mark.slow
def test_the_loops_are_ready_once_they_have_been_compiled_ahead(tmp_path):
    def ready(**variables):
        script = "from lattice_widgets.lensing.compiling import *; print(loops_are_ready())"
        environment = os.environ | {"LATTICE_WIDGETS_FAST": "1"} | variables
        return (
            subprocess.check_output([sys.executable, "-c", script], env=environment).strip()
            == b"True"
        )

    assert not ready(NUMBA_CACHE_DIR=str(tmp_path))
    command = [sys.executable, "-m", "lattice_widgets.lensing.compiling"]
    subprocess.run(command, env=os.environ | {"LATTICE_WIDGETS_FAST": "1"}, check=True)
    assert ready() and not ready(LATTICE_WIDGETS_FAST="0")


ORDINARY_JOBS = """
from numba.core.dispatcher import Dispatcher
import lattice_widgets as lw
from lattice_widgets.lensing.compiling import compile_loops
from lattice_widgets.profiles import Gaussian, ThinDisc, UniformDisc

def forms():
    modules = [module for name, module in sys.modules.items() if name.endswith("_numba")]
    loops = [each for module in modules for each in vars(module).values()]
    loops = [each for each in loops if isinstance(each, Dispatcher)]
    return {(loop, form) for loop in loops for form in loop.signatures}

compile_loops()
ahead = forms()
track = np.linspace(0, 1, 300) + 0.1j
for lens in [lw.Lens(lw.Lattice.square(2), 0, 2), lw.Lens.star_field(0.59, 0.61, 0, 12, seed=1)]:
    for parity in (None, "positive"):
        lw.magnification_map(lens, (0, 2, 0, 2), (50, 50), parity=parity)
    lw.magnification_map(lens, (0, 2, 0, 2), (50, 50), profile=Gaussian(1))
    lw.light_curve(lens, track, profile=ThinDisc(0.03, 30), tolerance=0.01)
    lw.light_curve(lens, track[:2], profile=UniformDisc(1))
    lw.lensed_picture(lens, 0, profile=Gaussian(1), extent=(0, 2, 0, 2), shape=(50, 50))
"""


def test_no_ordinary_job_needs_a_loop_that_was_not_compiled_ahead():
    """A whole number in place of a float would stall the page for seconds, in the compiler."""
    assert run(ORDINARY_JOBS, "len(ahead) > 5, forms() - ahead")[0] == "True set()"
