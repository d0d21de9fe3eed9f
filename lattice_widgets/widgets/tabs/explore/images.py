"""The images of the source, over the critical curves."""

from __future__ import annotations

import numpy as np

from ....lensing.images import Images, TrackedImages, relative_delays
from ....lensing.images.point_source import kinds_of
from ....lensing.lenses.scales import bright_radius, star_spacing
from ...model.wording import COMPUTING, counted, number
from ...plotting.overlays import CriticalCurves, ImageMarkers, Lenses
from ...plotting.panel import LensPlanePanel, ResultPlots
from ...runtime.stylesheet import markup

ROWS = 7
CURVE_OPACITY = 0.7
# With this many lenses across the view, a critical curve is as small as an image's ring, and fades.
SMALL_CURVES = 5
SMALL_CURVE_OPACITY = 0.25
SMALL_LENS_OPACITY = 0.55
DELAY = "Time delay after the first image to arrive"


class ImagePanel(LensPlanePanel):
    """Each image by parity and brightness, with a table of the brightest.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Images"
    help = "Area grows with |μ|. Point at an image for its details."
    explanation = (
        "Light from one source reaches you along many bent paths, and each gives an image on the "
        "sky. The magnification μ is how many times as bright an image is as the source would be "
        "alone. Orange dots are mirrored (negative parity), and blue rings are not. Δt is the "
        "delay after the first to arrive."
    )
    equation = "η = z − α(z),  μ = 1/J"
    depends_on = ("lens", "source")
    needs_curves = True
    _drafts = True
    _remarks_beside = True

    def build(self) -> None:
        self.curves = CriticalCurves(self, width=1.0, opacity=CURVE_OPACITY)
        self.lenses = Lenses(self)
        self.images = ImageMarkers(self)
        self.table = markup("lw-table")
        self.add_beside(self.table)
        self.add_class("lw-has-table")
        self.set_legend(*self.images.legend, self.curves.legend, self.lenses.legend)

    def draw(self) -> None:
        if self.changed("background", self.results.drawn_cell, self.view):
            small = self.view.width > SMALL_CURVES * star_spacing(self.lens)
            opacity = SMALL_CURVE_OPACITY if small else CURVE_OPACITY
            self.curves.copies.lines.mark.opacities = [opacity]
            self.lenses.crosses.mark.opacities = [SMALL_LENS_OPACITY if small else 1.0]
            self.curves.draw()
            self.lenses.draw()
        if not self.results.tracking:
            self._draw_confirmed()
        elif tracked := self.results.tracked:
            self.images.draw(tracked)
            self.table.value = _table(_tracked_rows(tracked), "Unconfirmed")
            self._say_what_is_out_of_view(tracked, tracked.everywhere)
        else:
            self._without_images(COMPUTING)

    def sketch(self) -> None:
        self.curves.clear()
        self.lenses.draw()
        self._without_images(COMPUTING)

    def _without_images(self, why: str) -> None:
        self.images.clear()
        self.table.value = ""
        self.say(why)

    def _draw_confirmed(self) -> None:
        try:
            found = self.results.found
        except ValueError as refusal:
            self._without_images(str(refusal))
            return
        images = found.images
        self.images.draw(images, details=not self.results.moving)  # when nobody points at them
        self.table.value = _table(
            _rows(images), "Brightest in view" if found.window else "Brightest"
        )
        if not images.complete:
            self.say(f"Images may be missing: {images.reason}")
        else:
            self._say_what_is_out_of_view(images, not found.window)

    def _say_what_is_out_of_view(self, images: Images | TrackedImages, everywhere: bool) -> None:
        if not everywhere and not self._holds_bright_images():
            self.say("Bright images go on beyond this view.")
        else:
            strength = abs(images.magnifications)
            bright = images.positions[strength > 0.1 * strength.max(initial=0)]
            unseen = int(np.sum(~self.view.contains(bright)))
            some = (
                counted(unseen, "bright image") if isinstance(images, Images) else "Bright images"
            )
            self.say(f"{some} outside this view." if unseen else "")

    def _holds_bright_images(self) -> bool:
        lens = self.lens
        view = self.view
        margin = bright_radius(lens) / view.width
        return margin < 0.5 and bool(view.contains(lens.mean_inverse(self.state.source), -margin))

    def _result_plots(self) -> ResultPlots:
        return self.images.result_plots()

    def show_failure(self, text: str) -> None:
        self.table.value = ""
        super().show_failure(text)


def _rows(images: Images) -> list[str]:
    columns = images.kinds, images.magnifications, images.positions, relative_delays(images)
    return [
        _row(kind, magnification, 3 if abs(magnification) >= 0.01 else 2, z, _fixed(delay))
        for kind, magnification, z, delay in zip(*(each[:ROWS] for each in columns), strict=True)
    ]


def _tracked_rows(images: TrackedImages) -> list[str]:
    """With no delays, since the first image to arrive may be one that is too faint to track."""
    magnifications = images.magnifications[:ROWS]
    columns = kinds_of(images.lens, magnifications), magnifications, images.positions[:ROWS]
    return [
        _row(kind, magnification, 2, z, "…")
        for kind, magnification, z in zip(*(each.tolist() for each in columns), strict=True)
    ]


def _row(kind: str, magnification: float, digits: int, z: complex, delay: str) -> str:
    parity = "positive" if magnification > 0 else "negative"
    cells = number(magnification, digits), _fixed(z.real), _fixed(z.imag), delay
    return (
        f'<tr><td class="lw-{parity}">{kind.removesuffix("imum")}</td>'
        f"{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
    )


def _table(rows: list[str], caption: str) -> str:
    if not rows:
        return ""
    return (
        f"<table><caption>{caption}</caption><tr><th>kind</th><th>μ</th><th>x</th><th>y</th>"
        f'<th title="{DELAY}">Δt</th></tr>{"".join(rows)}</table>'
    )


def _fixed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if abs(value) < 100 else number(value)
