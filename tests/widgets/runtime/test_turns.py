"""Refining waits for a turn, and for a hidden tab to come back."""

import asyncio
import contextlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import lattice_widgets as lw
from lattice_widgets.widgets.runtime import scheduler, turns
from lattice_widgets.widgets.runtime.stylesheet import stylesheet_of


class Refining(lw.Panel):
    steps = 0

    def draw(self):
        pass

    def refine(self):
        while True:
            self.steps += 1
            yield


def refines_only_after(obstacle, monkeypatch):
    """`obstacle(state)` is a context in which no step may be taken."""
    monkeypatch.setattr(scheduler, "REST", 0)

    async def watch():
        panel = Refining()
        with obstacle(panel.state):
            await asyncio.sleep(0.15)
            assert panel.steps == 0
        while panel.steps < 2:
            await asyncio.sleep(0.01)
        panel.close()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, asyncio.wait_for(watch(), 30)).result()


def test_a_hidden_tab_is_not_refined(monkeypatch):
    @contextlib.contextmanager
    def hidden(state):
        stylesheet_of(state).set_state({"hidden": True})
        yield
        stylesheet_of(state).set_state({"hidden": False})

    refines_only_after(hidden, monkeypatch)


@pytest.mark.skipif(sys.platform != "linux", reason="counts the cores as Linux does")
def test_one_core_is_left_free_of_refining(monkeypatch, tmp_path):
    monkeypatch.setenv("LATTICE_WIDGETS_ROOM", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(3))

    @contextlib.contextmanager
    def two_others_refining(_):
        assert turns.pause_for_others() == 0
        with turns.turn() as first, turns.turn() as second:
            assert first and second
            yield

    refines_only_after(two_others_refining, monkeypatch)


def test_a_folder_that_has_gone_stops_nobody(monkeypatch, tmp_path):
    monkeypatch.setenv("LATTICE_WIDGETS_ROOM", str(tmp_path / "gone"))
    with turns.turn() as granted:
        assert granted
