"""A request that cannot fit in memory is refused before it starts, and one that fits is served."""

import subprocess
import sys

import pytest

import lattice_widgets as lw
from lattice_widgets.lensing.quadtree.star_discs import star_discs
from lattice_widgets.lensing.support import caches, memory

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces RLIMIT_AS.")

SET_UP = """
import resource
import numpy as np, psutil, pytest
from astropy import units as u
import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, PixelSource

def cap(size):
    resource.setrlimit(resource.RLIMIT_AS, (int(size), resource.getrlimit(resource.RLIMIT_AS)[1]))

def refused(call, *arguments, match="at most"):
    with pytest.raises((TypeError, ValueError), match=match):
        call(*arguments)

lens = lw.Lens(lw.Lattice.square(1.35))
window = (0, 9, 0, 9)
small = lw.MagnificationMap(np.ones((8, 8)), window, lens)
"""


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", SET_UP + script], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr


def test_a_request_is_judged_by_the_memory_that_is_left():
    run("""
system = lw.LensSystem(0.5, 2)
cap(4e9)
refused(small.random_tracks, 4 * 10**6, 3, match="count × points .* GB is free")
side = 40_000
for one in (1.0, np.float32(1), 1):
    plane = np.broadcast_to(one, (side, side))
    forms = [plane, [[one] * side] * side, range(side**2), [range(side)] * side, np.ma.array(plane)]
    if plane.dtype.kind == "f":  # astropy itself would copy any other
        forms.append(plane << u.percent)
    for huge in forms:
        refused(PixelSource, huge, window)
        for call in (lens.jacobian, lens.mean_map, small.at, small.histogram, Gaussian):
            refused(call, huge)
        for call in (lw.light_curve, lw.count_positive_images, lw.shear_cdf, system.light_curves):
            refused(call, lens, huge)
        refused(lw.light_curve, lens, 0.1, huge)
        refused(lw.Lattice, (2, 2j), huge, match="1,000,000 lenses")
        refused(lw.Lattice, (2, 2j), [0], huge)
        refused(lw.Lattice, (2, 2j), [0], [1], huge)
        refused(lw.Lattice.square, huge, match="one real number")
        refused(system.star_velocity, huge)
plane = np.broadcast_to(1.0, (side, side))
refused(PixelSource, plane << u.ABmag, window)
refused(Gaussian, plane << u.cm)
refused(lens.mean_map, plane << u.uas)
refused(lens.mean_map, np.broadcast_to(1j, (side, side)))
refused(lens.time_delay, np.zeros((side, 1)), np.zeros(side))
refused(system.light_curves, lens, np.broadcast_to(np.timedelta64(1, "D"), side**2))
refused(lw.MagnificationMap(plane, window, lens).convolved, Gaussian(1))

cap(psutil.Process().memory_info().vms + 150e6)
refused(lw.magnification_map, lens, None, (10_000, 10_000), match="shape .* GB is free")
refused(small.random_tracks, 70_000, 3, match="GB is free")
assert small.random_tracks(40_000, 3)[1].shape == (40_000, 100)
""")


def test_a_containers_limit_counts(tmp_path, monkeypatch):
    limit = tmp_path / "memory.max"
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [limit])
    limit.write_text("max\n")
    memory.check_memory("This", 1e8)
    limit.write_text("100000000\n")
    with pytest.raises(ValueError, match=r"This would take about 0\.1 GB"):
        memory.check_memory("This", 1e8)


@pytest.mark.exhaustive
def test_the_stated_limits_fit_in_4_gb():
    run("""
cap(4e9)
source = PixelSource(np.broadcast_to(1.0, (4096, 4096)), window)
assert abs(source.fourier_transform(0j) - 1) < 2 * 3**-6  # the splines' error, on two axes
del source
assert (lw.light_curve(small, np.broadcast_to(1 + 1j, 10**7)) == 1).all()
assert small.random_tracks(10**6, 3)[1].shape == (10**6, 100)
""")


def test_two_large_lenses_in_turn_keep_their_set_up(monkeypatch):
    monkeypatch.setattr(caches, "_MOST_STARS_KEPT", 1500)
    monkeypatch.setattr(caches, "_large_lattices", set())
    first, second, third = (lw.Lens(lw.Lattice.random(1000, 0.4, seed)) for seed in (1, 2, 3))
    discs = star_discs(first)
    star_discs(second)
    assert star_discs(first) is discs
    star_discs(third)
    assert star_discs(first) is not discs
