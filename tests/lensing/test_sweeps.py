import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial

import pytest

from lattice_widgets import Lattice, Lens, SweepError, TooManyImages, find_images, sweep

LENSES = [Lens(Lattice.random(3, 0.3, seed), 0.1) for seed in range(5)]
SOLVE = partial(find_images, source=0.1j)


@contextmanager
def dask_cluster():
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.parametrize(
    "start",
    [
        nullcontext,
        partial(ProcessPoolExecutor, 2, multiprocessing.get_context("spawn")),
        dask_cluster,
    ],
    ids=["serial", "processes", "dask"],
)
def test_results_are_in_order_and_a_failure_names_its_lens(start, capsys):
    expected = [SOLVE(lens).positions.tolist() for lens in LENSES]
    singular = Lens(Lattice.random(3, 1.0, seed=77))
    with start() as executor:
        found = sweep(SOLVE, iter(LENSES), executor, progress=True)
        assert [images.positions.tolist() for images in found] == expected
        assert "5/5" in capsys.readouterr().err
        with pytest.raises(SweepError, match=r"Item 2.*seed=77.*det M") as failure:
            sweep(SOLVE, [*LENSES[:2], singular, *LENSES], executor)
    assert isinstance(failure.value.__cause__, TooManyImages)
    assert failure.value.item == singular and len(failure.value.results) == 2


def test_bad_input():
    assert sweep(SOLVE, []) == []
    with pytest.raises(TypeError, match="function"):
        sweep(LENSES, SOLVE)
    with pytest.raises(TypeError, match="executor"):
        sweep(SOLVE, LENSES, 4)
