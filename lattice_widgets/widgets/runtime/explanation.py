"""A short explanation that a button opens, by pointer, touch or keyboard."""

from __future__ import annotations

import html
from typing import NamedTuple

from ipywidgets import HTML

from .stylesheet import markup


class Explanation(NamedTuple):
    """All plain text. An equation may have several lines."""

    subject: str
    text: str
    equation: str = ""

    def markup(self) -> str:
        """The button and its popover, which `explanations.js` ties together."""
        subject, text, equation = (html.escape(str(part)) for part in self)
        formula = f'<p class="lw-equation">{equation}</p>' if equation else ""
        return (
            f'<button type="button" class="lw-explain" aria-label="Explain" title="{subject}">?'
            '</button><div popover class="lw-explanation" role="note">'
            f"<strong>{subject}</strong><p>{text}</p>{formula}</div>"
        )

    def widget(self) -> HTML:
        return markup("lw-explainer", self.markup())
