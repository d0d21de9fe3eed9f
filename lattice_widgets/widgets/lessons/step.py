"""One question of a lesson, as its author writes it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...lensing.support import checks
from ..model.state import LensState
from ..runtime.component import Component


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
        The answer to `explain`. It unfolds when the student asks.
    settings : dict, optional
        What the button sets, as arguments of `LensState`. All others return to their defaults.
    controls : sequence of type, optional
        The controls that the task needs, such as `DensitySliders`.
    choices : dict of str, optional
        Two or more predictions to pick from, in order, each with its reply. The student gets the
        reply after trying the task, so it should point at something on the screen.
    correct : str, optional
        The choice that is right. It is needed if there are choices.

    Examples
    --------
    >>> from lattice_widgets import Step
    >>> step = Step(
    ...     predict="How many images does one star make?",
    ...     task="Drag the source.",
    ...     explain="Why is there a second?",
    ...     answer="Light passes on both sides of the star.",
    ...     choices={"One": "Look just beside the star.", "Two": "One is on each side."},
    ...     correct="Two",
    ... )
    >>> step.choices[step.correct]
    'One is on each side.'
    """

    predict: str
    task: str
    explain: str
    answer: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    controls: Sequence[Callable[[LensState], Component]] = ()
    # A Step that was pickled without these finds their defaults in the class.
    choices: Mapping[str, str] | None = None
    correct: str | None = None

    def __post_init__(self) -> None:
        for name in ("predict", "task", "explain", "answer"):
            checks.instance(name, getattr(self, name), str, '"How many images are there?"')
        check_classes("controls", self.controls, "[DensitySliders]")
        LensState(**self.settings)  # A mistake is for the author to see, and not for a student.
        self._check_choices()

    def _check_choices(self) -> None:
        choices = {} if self.choices is None else self.choices
        if not isinstance(choices, Mapping) or not all(
            isinstance(text, str) for pair in choices.items() for text in pair
        ):
            raise TypeError(
                'choices must give each choice its reply, both as text, such as {"Larger": '
                '"See the arcs.", "Smaller": "Compare the two plots."}.'
            )
        if not choices:
            if self.correct is not None:
                raise ValueError(f"correct is {self.correct!r}, but the step has no choices.")
            return
        if len(choices) < 2:
            raise ValueError("choices must hold two or more, or there is nothing to choose.")
        if not all(text.strip() for pair in choices.items() for text in pair):
            raise ValueError("choices must hold no blank choice, and no blank reply.")
        if len(set(map(one_line, choices))) < len(choices):
            raise ValueError("choices must differ by more than their spaces.")
        if self.correct not in list(choices):
            listed = ", ".join(map(repr, choices))
            raise ValueError(
                f"correct must be one of the choices ({listed}), not {self.correct!r}."
            )


def one_line(text: str) -> str:
    return " ".join(text.split())


def check_classes(name: str, given: Any, example: str) -> None:
    if not (isinstance(given, Sequence) and all(map(callable, given))):
        raise TypeError(f"{name} must be a list of classes, with no state, such as {example}.")
