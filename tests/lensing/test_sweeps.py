import itertools
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial

import numpy as np
import pytest

from lattice_widgets import Lattice, Lens, SweepError, TooManyImages, find_images, precise, sweep

LENSES = [Lens(Lattice.random(3, 0.3, seed), 0.1) for seed in range(5)]
SOLVE = partial(find_images, source=0.1j)


@contextmanager
def dask_cluster():
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.slow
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


@pytest.fixture(scope="module")
def client():
    from dask.distributed import Client

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        yield client


@pytest.mark.parametrize("as_executor", [False, True])
def test_dask_makes_every_call_with_the_item_as_it_is(client, as_executor):
    executor = client.get_executor() if as_executor else client
    assert len(set(sweep(partial(Lattice.random, 3), [0.4] * 4, executor))) == 4
    held = client.submit(abs, -7, key="seven")
    items = ["seven", (len, "abc"), [(abs, -1), "seven"], {"a": (1, [2])}, (), None, {1}]
    assert sweep(lambda item: item, items, executor) == items and held.result() == 7
    assert sweep(abs, client.scatter([-1, -2]), executor) == [1, 2]


def draw_together(barrier):
    barrier.wait()  # so that each worker takes one item
    return np.random.random()  # noqa: NPY002


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_do_not_repeat_each_others_draws():
    fork = multiprocessing.get_context("fork")
    with fork.Manager() as manager, ProcessPoolExecutor(2, fork) as pool:
        first, second = sweep(draw_together, [manager.Barrier(2)] * 2, pool)
    assert first != second


def test_a_generator_shared_between_calls_earns_a_warning(client):
    rng = np.random.default_rng(1)
    for function, items in [
        (partial(Lattice.random, 3, seed=rng), [0.4] * 2),
        (lambda _: rng.random(), [0.4] * 2),
        (partial(Lattice.random, 3, 0.4), [rng] * 2),
    ]:
        with pytest.warns(UserWarning, match="share a random generator"):
            sweep(function, items, client)


def test_a_polished_image_keeps_its_digits_in_a_pickle():
    image = precise.polish_image(LENSES[0], 0.1j, SOLVE(LENSES[0]).positions[0], digits=40)
    copy = pickle.loads(pickle.dumps(image))
    assert type(copy) is type(image) and copy == image and copy.position != complex(image.position)


def test_bad_input():
    assert sweep(SOLVE, []) == []
    with pytest.raises(TypeError, match="function"):
        sweep(LENSES, SOLVE)
    with pytest.raises(TypeError, match="executor"):
        sweep(SOLVE, LENSES, 4)
    with pytest.raises(ValueError, match="at most"):
        sweep(SOLVE, itertools.repeat(LENSES[0]))
