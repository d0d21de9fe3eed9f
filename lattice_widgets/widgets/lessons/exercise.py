"""Questions beside the plots that answer them, which stay hidden until the student asks."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from anywidget import AnyWidget
from traitlets import List, Unicode

from ...lensing.support import checks
from ..model.state import LensState
from ..plotting.panel import Panel
from ..runtime.assets import asset
from ..runtime.component import Component
from ..runtime.display import Display
from ..runtime.stylesheet import box, markup, styled
from .card import SET_UP, Card, outline
from .step import Step, check_classes

VEIL = f"Make your prediction first. Then press “{SET_UP}”, and the plots appear here."


class LessonScript(AnyWidget):
    """The browser's part of an exercise. It tells the kernel which steps are open, and no more."""

    _esm = asset("stage.js", "saved.js", "summary.js", "lessons.js", package=__package__)
    _css = asset("lessons.css", package=__package__)

    steps: List[dict[str, Any]] = List().tag(sync=True)
    #: The notebook's file name, where its address does not give it, as in JupyterLab.
    notebook = Unicode().tag(sync=True)


class Exercise(Component):
    """Steps that ask for a prediction, beside plots that stay in sight as the steps scroll by.

    The student's browser keeps their choices, their notes and their place. The last exercise of a
    page ends with the predictions of all of them, to download.

    Parameters
    ----------
    panels : sequence of type
        One or two kinds of panel, such as `CausticPanel`, and perhaps `StatusLine`.
    steps : sequence of Step
        In order. They share the exercise's own `state`.

    Examples
    --------
    >>> from lattice_widgets import Exercise, ImagePanel, Step
    >>> step = Step("How many images?", "Count them.", "Why?", "Two.", {"kappa_star": 0.001})
    >>> exercise = Exercise([ImagePanel], [step])
    >>> exercise.state.kappa_star
    0.001
    >>> exercise.close()
    """

    def __init__(
        self, panels: Sequence[Callable[[LensState], Display]], steps: Sequence[Step]
    ) -> None:
        check_classes("panels", panels, "[CausticPanel, ImagePanel]")
        if not (isinstance(steps, Sequence) and steps and all(isinstance(s, Step) for s in steps)):
            raise TypeError("steps must be a list of one Step or more.")
        super().__init__(LensState(**steps[0].settings))
        self.steps = tuple(steps)
        self._displays = [make(self.state) for make in panels]
        for display in self._displays:
            display.active = False  # Nothing is refined behind the veil.
            display._word_for_students()
        self._cards = [Card(step, partial(self.set_up, index)) for index, step in enumerate(steps)]
        plots = [display for display in self._displays if isinstance(display, Panel)]
        lines = [display for display in self._displays if not isinstance(display, Panel)]
        veil = markup("lw-veil", f"<p>{VEIL}</p>")
        stage = box("lw-exercise-stage", *lines, box("lw-plots", *plots), veil)
        self._current: int | None = None
        self._script = LessonScript(
            steps=[outline(step) for step in steps],
            notebook=Path(os.environ.get("JPY_SESSION_NAME", "")).name,
        )
        self._script.on_msg(lambda _, place, __: self._resume(**place))
        styled(self, "lw-exercise", "lw-veiled").fill(
            box(
                "lw-exercise-parts", box("lw-steps", *(card.widget for card in self._cards)), stage
            ),
            self._script,
        )

    def set_up(self, index: int) -> None:
        """Do what a step's button does: set the state, and show the plots and the task.

        Parameters
        ----------
        index : int
            The step, counted from 0.
        """
        index = checks.whole_number("index", index, 0, len(self.steps) - 1)
        self.state.reset(**self.steps[index].settings)
        self._make_current(index)
        self._cards[index].open(self.state)

    def _resume(self, opened: list[int], current: int | None) -> None:
        """Go to the place that the student's browser has kept."""
        for index, card in enumerate(self._cards):
            if index in opened:
                card.open(self.state)
            else:
                card.shut()
        if current is None:
            self._make_current(None)
        elif current != self._current:  # A kernel that outlived its page keeps its plots.
            self.set_up(current)

    def _make_current(self, current: int | None) -> None:
        self._current = current
        for display in self._displays:
            display.active = current is not None
        (self.add_class if current is None else self.remove_class)("lw-veiled")
        for index, card in enumerate(self._cards):
            (card.widget.add_class if index == current else card.widget.remove_class)("lw-current")
