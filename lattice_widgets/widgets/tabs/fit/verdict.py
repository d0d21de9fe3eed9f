"""The result of the fit in words, and its progress until then."""

from __future__ import annotations

import html
from collections.abc import Iterator

from ....lensing.fitting.result import SourceSizeFit
from ...runtime.display import Display
from ...runtime.stylesheet import markup, styled
from .analysis import SETTINGS
from .base import Fitting

_PROGRESS_STEPS = 20


class FitVerdict(Fitting, Display):
    """The fit's size, its limit, or why it has neither, in a sentence.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    depends_on = SETTINGS
    tab_name = "fit"

    @property
    def text(self) -> str:
        """The line as plain text."""
        self._complete_if_unseen()
        return self._text

    def assemble(self) -> None:
        self._line = markup("lw-verdict-line")
        self._text = ""
        styled(self, "lw-verdict").fill(self._line)

    def draw(self) -> None:
        self._show_progress(0)

    def refine(self) -> Iterator[None]:
        steps = self._analysis.fit_steps()
        while True:
            try:
                next(steps)
            except StopIteration as end:
                self._write(end.value.verdict, *remarks_on(end.value))
                return
            self._show_progress(int(_PROGRESS_STEPS * self._analysis.progress))
            yield

    def show_failure(self, text: str) -> None:
        self._write(text)

    def _show_progress(self, done: int) -> None:
        self._text = "Fitting…"
        bar = f'<progress aria-label="Fit" max="{_PROGRESS_STEPS}" value="{done}"></progress>'
        self._line.value = f"<p>{self._text} {bar}</p>"

    def _write(self, verdict: str, *remarks: str) -> None:
        self._text = " ".join([verdict, *remarks])
        rest = html.escape(" ".join(remarks))
        self._line.value = f'<p role="status"><strong>{html.escape(verdict)}</strong> {rest}</p>'


def remarks_on(fit: SourceSizeFit) -> list[str]:
    """Its notes, less their last sentences, whose remedies are for the library's users."""
    return [f"{note.rpartition('. ')[0]}." for note in fit.notes]
