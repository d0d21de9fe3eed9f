"""Questions beside the plots that answer them, which stay hidden until the student asks."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ipywidgets import Box, Button, Output

from ...lensing.support import checks
from ..model.per_state import per_state
from ..model.state import LensState
from ..plotting.panel import Panel
from ..runtime.assets import asset
from ..runtime.component import Component
from ..runtime.display import Display
from ..runtime.stylesheet import Stylesheet, box, markup, styled

SET_UP = "Set up and show"
SET_UP_AGAIN = "Set up again"
VEIL = f"Make your prediction first. Then press “{SET_UP}”, and the plots appear here."


@dataclass(frozen=True)
class Step:
    """One question of an `Exercise`. Its texts are Markdown, with mathematics between dollars.

    Parameters
    ----------
    predict : str
        The question, which is all that shows at first.
    task : str
        What to try. It appears when the step's button is pressed.
    explain : str
        What to think about then.
    answer : str
        It unfolds when the student asks.
    settings : dict, optional
        What the button sets, as arguments of `LensState`. All others return to their defaults.
    controls : sequence of type, optional
        The controls that the task needs, such as `DensitySliders`.
    """

    predict: str
    task: str
    explain: str
    answer: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    controls: Sequence[Callable[[LensState], Component]] = ()

    def __post_init__(self) -> None:
        for name in ("predict", "task", "explain", "answer"):
            checks.instance(name, getattr(self, name), str, '"How many images are there?"')
        _check_classes("controls", self.controls, "[DensitySliders]")
        LensState(**self.settings)  # A mistake is for the author to see, and not for a student.


class LessonStylesheet(Stylesheet):
    _esm = asset("lessons.js", package=__package__)
    _css = asset("lessons.css", package=__package__)


@per_state
def _stylesheet_of(state: LensState) -> Stylesheet:
    return styled(LessonStylesheet(), "lw-hidden")


class Exercise(Component):
    """Steps that ask for a prediction, beside plots that stay in sight as the steps scroll by.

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
        _check_classes("panels", panels, "[CausticPanel, ImagePanel]")
        if not (isinstance(steps, Sequence) and steps and all(isinstance(s, Step) for s in steps)):
            raise TypeError("steps must be a list of one Step or more.")
        super().__init__(LensState(**steps[0].settings))
        self.steps = tuple(steps)
        self._displays = [make(self.state) for make in panels]
        for display in self._displays:
            display.active = False  # Nothing is refined behind the veil.
        self._cards = [self._card(index, step) for index, step in enumerate(steps)]
        plots = [display for display in self._displays if isinstance(display, Panel)]
        lines = [display for display in self._displays if not isinstance(display, Panel)]
        veil = markup("lw-veil", f"<p>{VEIL}</p>")
        stage = box("lw-exercise-stage", *lines, box("lw-plots", *plots), veil)
        styled(self, "lw-exercise", "lw-veiled").fill(
            box("lw-exercise-parts", box("lw-steps", *self._cards), stage),
            _stylesheet_of(self.state),
        )

    def set_up(self, index: int) -> None:
        """Do what a step's button does: set the state, and show the plots and the task.

        Parameters
        ----------
        index : int
            The step, counted from 0.
        """
        index = checks.whole_number("index", index, 0, len(self.steps) - 1)
        step = self.steps[index]
        card = self._cards[index]
        self.state.reset(**step.settings)
        for display in self._displays:
            display.active = True
        self.remove_class("lw-veiled")
        for each in self._cards:
            (each.add_class if each is card else each.remove_class)("lw-current")
        _, button, _, controls, _ = card.children
        button.description = SET_UP_AGAIN
        card.add_class("lw-opened")
        controls.children = controls.children or [make(self.state) for make in step.controls]

    def _card(self, index: int, step: Step) -> Box:
        button = styled(Button(description=SET_UP), "lw-set-up")
        button.on_click(lambda _: self.set_up(index))
        answer = (
            f"<details><summary>Answer</summary>\n\n{inspect.cleandoc(step.answer)}\n\n</details>"
        )
        return box(
            "lw-step",
            _markdown(_headed("Predict", step.predict)),
            button,
            styled(_markdown(_headed("Try", step.task)), "lw-later"),
            box("lw-step-controls"),
            styled(_markdown(f"{_headed('Explain', step.explain)}\n\n{answer}"), "lw-later"),
        )


def _headed(heading: str, text: str) -> str:
    return f"**{heading}.** {inspect.cleandoc(text)}"


def _markdown(text: str) -> Output:
    """The front end renders and typesets it, just as it does a notebook's own cells."""
    shown = {"output_type": "display_data", "data": {"text/markdown": text}, "metadata": {}}
    return Output(outputs=(shown,))


def _check_classes(name: str, given: Any, example: str) -> None:
    if not (isinstance(given, Sequence) and all(map(callable, given))):
        raise TypeError(f"{name} must be a list of classes, with no state, such as {example}.")
