"""One line that sums up the lens and the images."""

from __future__ import annotations

import html
from collections.abc import Iterator

from ipywidgets import HTML

from ...lensing.images import Images
from ..model.wording import COMPUTING, counted, number, sentence
from ..runtime.display import Display
from ..runtime.explanation import Explanation
from ..runtime.stylesheet import styled

# What a lens is called first, and its tooltip: a small cell's regime, or a star field's image.
CHARACTERS = {
    "sparse": ("sparse", "Each critical curve surrounds lenses"),
    "dense": ("dense", "Each critical curve surrounds a gap between lenses"),
    "merging": ("merging", "Neighbouring critical curves touch"),
    "endless": ("endless curves", "The critical curves run across the whole plane"),
    "mixed": ("mixed", "The critical curves are of several kinds"),
    "none": ("no critical curves", "At κc = 1 every image is a saddle"),
    "minimum": ("minimum", "Without the stars’ graininess, the image would be a minimum"),
    "saddle": ("saddle", "Without the stars’ graininess, the image would be a saddle"),
    "maximum": ("maximum", "Without the stars’ graininess, the image would be a maximum"),
    "critical": ("critical", "The field lies on the galaxy’s critical curve"),
}
COUNTING = ("counting images…", "")
UNCONFIRMED = "An estimate, which is confirmed when the controls rest"

EXPLANATION = Explanation(
    "The status line",
    "First comes the kind of lens: while it is sparse each critical curve rings a star, and once "
    "it is dense, a gap between stars. Positive images are those that are not mirrored. The "
    "others are negative, and there are infinitely many, since every star has one beside it. The "
    "magnification μ is the light of all the images over that of the source with no lens, and ⟨μ⟩ "
    "is its mean over all places of the source.",
    "⟨μ⟩ = 1 / |det M|\ndet M = (1 − κ⋆ − κc)² − |γ|²",
)


class StatusLine(Display):
    """The regime, the count of positive images, and the total and mean magnification.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    needs_curves = True
    _drafts = True
    #: Whether the count names the negative images too. A student takes it for that of them all.
    _names_negative_images = False

    @property
    def text(self) -> str:
        """The line as plain text."""
        self._complete_if_unseen()
        return self._text

    def assemble(self) -> None:
        self._line = HTML()
        self._text = ""
        styled(self, "lw-status").fill(self._line, EXPLANATION.widget())

    def draw(self) -> None:
        if self.lens.mean_determinant == 0:
            self._show(("det M = 0: no finite total", "The mean map collapses the plane"))
        elif self.results.tracking:
            self._show(*self._estimates())
        elif self.results.searches_everywhere:
            self._show(*self._about(self.results.images))
        else:
            self._show(COUNTING)

    def sketch(self) -> None:
        self._write([(COMPUTING.lower(), ""), self._mean()])

    def refine(self) -> Iterator[None]:
        if self.lens.mean_determinant != 0 and not self.results.searches_everywhere:
            images = self.results.totals()
            too_many = ("too many images to count", "Their number grows as 1/|det M|")
            self._show(*([too_many] if images is None else self._about(images)))
            yield

    def show_failure(self, text: str) -> None:
        self._write([(text, "")])

    def _word_for_students(self) -> None:
        self._names_negative_images = True
        self.redraw()

    def _show(self, *middle: tuple[str, str]) -> None:
        self._write([CHARACTERS[self.results.drawn_cell.character()], *middle, self._mean()])

    def _about(self, images: Images) -> list[tuple[str, str]]:
        total = f"μ = {number(images.total_magnification)}"
        parts = [
            self._count(images.n_positive),
            (total, "Total magnification, over all the images"),
        ]
        return parts if images.complete else [*parts, ("not confirmed", sentence(images.reason))]

    def _estimates(self) -> list[tuple[str, str]]:
        tracked = self.results.tracked
        if tracked is None or not tracked.everywhere:
            return [COUNTING]
        count = self._count(tracked.n_positive, "≈ ")[0]
        return [(count, UNCONFIRMED), (f"μ ≈ {number(tracked.rough_total, 2)}", UNCONFIRMED)]

    def _count(self, positive: int, sign: str = "") -> tuple[str, str]:
        if self._names_negative_images:
            negative = "a negative one" if positive == 1 else "negative ones"
            count = f"images: {sign}{positive:,} positive, and {negative} by each star"
            return count, "Negative images are mirrored, and positive ones are not"
        return sign + counted(positive, "positive image"), "Minima and maxima of the time delay"

    def _mean(self) -> tuple[str, str]:
        return f"⟨μ⟩ = {number(self.lens.mean_magnification)}", "Mean over all source positions"

    def _write(self, parts: list[tuple[str, str]]) -> None:
        self._text = " · ".join(text for text, _ in parts)
        spans = (
            f'<span title="{html.escape(tip)}">{html.escape(text)}</span>' for text, tip in parts
        )
        self._line.value = f'<p role="status">{" · ".join(spans)}</p>'
