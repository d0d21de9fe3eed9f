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

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="counts the cores as Linux does")


class Refining(lw.Panel):
    steps = 0

    def draw(self):
        pass

    def refine(self):
        while True:
            self.steps += 1
            yield


@pytest.fixture
def two_cores(monkeypatch, tmp_path):
    monkeypatch.setenv("LATTICE_WIDGETS_ROOM", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(2))


def steps_once_free(obstacle, monkeypatch):
    """The steps taken inside the context `obstacle(state)`, and soon after it."""
    monkeypatch.setattr(scheduler, "REST", 0)

    async def watch():
        panel = Refining()
        with obstacle(panel.state):
            await asyncio.sleep(0.15)
            meanwhile = panel.steps
        while panel.steps < 2:
            await asyncio.sleep(0.01)
        panel.close()
        return meanwhile, panel.steps

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, asyncio.wait_for(watch(), 30)).result()


def refines_only_after(obstacle, monkeypatch):
    meanwhile, afterwards = steps_once_free(obstacle, monkeypatch)
    assert meanwhile == 0 and afterwards >= 2


def test_a_hidden_tab_is_not_refined(monkeypatch):
    @contextlib.contextmanager
    def hidden(state):
        stylesheet_of(state).set_state({"hidden": True})
        yield
        stylesheet_of(state).set_state({"hidden": False})

    refines_only_after(hidden, monkeypatch)


@on_linux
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


@on_linux
def test_refining_gives_way_to_another_visitors_drawing(two_cores, monkeypatch):
    monkeypatch.setattr(turns, "GIVE_WAY", 60)  # however slow the machine
    refines_only_after(lambda _: turns.drawing(), monkeypatch)


@on_linux
def test_a_drawing_is_made_known_while_it_lasts(two_cores):
    def others_may_refine():
        with turns.turn(give_way=True) as granted:
            return granted

    class Watching(lw.Panel):
        def draw(self):
            self.others_could_refine = others_may_refine()

    panel = Watching()
    panel.state.omega = 1.2
    assert not panel.others_could_refine and others_may_refine()
    panel.close()


@on_linux
def test_others_who_never_stop_drawing_do_not_stop_it_for_good(two_cores, monkeypatch):
    monkeypatch.setattr(turns, "GIVE_WAY", 0.3)
    with turns.drawing():
        assert steps_once_free(lambda _: contextlib.nullcontext(), monkeypatch)[1] >= 2


def test_a_folder_that_has_gone_stops_nobody(monkeypatch, tmp_path):
    monkeypatch.setenv("LATTICE_WIDGETS_ROOM", str(tmp_path / "gone"))
    with turns.drawing(), turns.turn(give_way=True) as granted:
        assert granted
