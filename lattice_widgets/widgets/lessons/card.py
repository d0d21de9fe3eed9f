"""A step as the page shows it. `lessons.js` works its choices, its replies and its note."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from ipywidgets import Button, Output

from ..model.state import LensState
from ..runtime.stylesheet import box, styled
from .step import Step, one_line

SET_UP = "Set up and show"
SET_UP_AGAIN = "Set up again"
CHECK = '<button type="button" class="lw-button lw-check">Check my prediction</button>'
PICK_FIRST = '<p class="lw-pick-first">Pick one of the choices above first.</p>'
ELSEWHERE = f'<p class="lw-elsewhere">The plots show another step. Press “{SET_UP_AGAIN}”.</p>'
TELL = '<button type="button" class="lw-button lw-tell">Show the right answer</button>'
NOTE = (
    '<textarea class="lw-own-words" rows="2" aria-label="Your explanation" '
    'placeholder="Your explanation, in your own words"></textarea>'
)


class Card:
    """The question and its button, and then the task, its controls and the answers."""

    def __init__(self, step: Step, set_up: Callable[[], None]) -> None:
        self._step = step
        self.button = styled(Button(description=SET_UP), "lw-set-up")
        self.button.on_click(lambda _: set_up())
        self.controls = box("lw-step-controls")
        self.widget = box(
            "lw-step",
            _markdown(_headed("Predict", step.predict), *_choices(step)),
            self.button,
            styled(_markdown(_headed("Try", step.task)), "lw-later"),
            styled(self.controls, "lw-later"),
            styled(_markdown(*_replies(step), *_explanation(step)), "lw-later"),
        )

    def open(self, state: LensState) -> None:
        self.button.description = SET_UP_AGAIN
        self.widget.add_class("lw-opened")
        if not self.controls.children:
            self.controls.children = [make(state) for make in self._step.controls]

    def shut(self) -> None:
        self.button.description = SET_UP
        self.widget.remove_class("lw-opened")


def outline(step: Step) -> dict[str, Any]:
    """The texts by which the browser knows a step again, and which it writes in the summary."""
    return {
        "question": one_line(step.predict),
        "choices": [one_line(choice) for choice in step.choices or ()],
        "correct": one_line(step.correct or ""),
        "explain": one_line(step.explain),
    }


def _choices(step: Step) -> list[str]:
    if not step.choices:
        return []
    labels = [
        f'<label><input type="radio"><span>{one_line(choice)}</span></label>'
        for choice in step.choices
    ]
    return ['<div class="lw-choices" role="radiogroup" aria-label="Prediction">', *labels, "</div>"]


def _replies(step: Step) -> list[str]:
    """The right one comes last, since it may follow the reply to a wrong choice."""
    if not step.choices:
        return []
    wrong: list[str] = []
    right: list[str] = []
    for index, (choice, reply) in enumerate(step.choices.items()):
        is_right = choice == step.correct
        kind = "lw-right" if is_right else "lw-wrong"
        verdict = "✓ Right:" if is_right else "✗ Not so:"
        (right if is_right else wrong).extend(
            [
                f'<div class="lw-reply {kind}" data-choice="{index}" tabindex="-1">',
                f"<strong>{verdict}</strong> {one_line(choice)}",
                inspect.cleandoc(reply),
                "</div>",
            ]
        )
    return [
        f'<div class="lw-replies">{ELSEWHERE}{CHECK}{PICK_FIRST}',
        *wrong,
        *right,
        f"<div>{TELL}</div></div>",
    ]


def _explanation(step: Step) -> list[str]:
    return [
        _headed("Explain", step.explain),
        *([NOTE] if step.choices else []),
        "<details><summary>Answer</summary>",
        inspect.cleandoc(step.answer),
        "</details>",
    ]


def _headed(heading: str, text: str) -> str:
    return f"**{heading}.** {inspect.cleandoc(text)}"


def _markdown(*paragraphs: str) -> Output:
    """The front end renders and typesets it, just as it does a notebook's own cells."""
    text = "\n\n".join(paragraphs)
    shown = {"output_type": "display_data", "data": {"text/markdown": text}, "metadata": {}}
    return Output(outputs=(shown,))
