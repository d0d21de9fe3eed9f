"""The images of the source, over the critical curves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....lensing.images import Images, relative_delays
from ....lensing.lenses.scales import bright_radius
from ...model.wording import COMPUTING, counted, number
from ...plotting.overlays import CriticalCurves, ImageMarkers, Lenses
from ...plotting.panel import LensPlanePanel, ResultPlots
from ...runtime.stylesheet import markup

ROWS = 7
DELAY = "Time delay after the first image to arrive"
# Past this ⟨μ⟩ there are hundreds of bright images, which wait for the lens to stop changing.
CROWDED = 100


class ImagePanel(LensPlanePanel):
    """Each image by parity and brightness, with a table of the brightest.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Images"
    help = "Area follows log |μ|. Point at an image for its details."
    explanation = (
        "Light from one source reaches you along many bent paths, and each gives an image on the "
        "sky. The magnification μ is how many times as bright an image is as the source would be "
        "alone. Orange dots are mirrored (negative parity), and blue rings are not. Δt is the "
        "delay after the first to arrive."
    )
    equation = "η = z − α(z),  μ = 1/J"
    depends_on = ("lens", "source")
    needs_curves = True

    def build(self) -> None:
        self.curves = CriticalCurves(self, width=1.1, opacity=0.7)
        self.lenses = Lenses(self)
        self.images = ImageMarkers(self)
        self.table = markup("lw-table")
        self.add_beside(self.table)
        self.add_class("lw-has-table")
        self.set_legend(*self.images.legend, self.curves.legend, self.lenses.legend)

    def draw(self) -> None:
        if self.changed("background", self.lens, self.view):
            self.curves.draw()
            self.lenses.draw()
        if self.changed("lens", self.lens) and self.lens.mean_magnification > CROWDED and self.live:
            self._without_images(COMPUTING)
        else:
            self._draw_images(details=not self.live)  # nobody points at them while a control moves

    def refine(self) -> Iterator[None]:
        if self.live:
            self._draw_images(details=True)
            yield

    def sketch(self) -> None:
        self.curves.clear()
        self.lenses.draw()
        self._without_images(COMPUTING)

    def _without_images(self, why: str) -> None:
        self.images.clear()
        self.table.value = ""
        self.say(why)

    def _draw_images(self, *, details: bool) -> None:
        try:
            found = self.results.found
        except ValueError as refusal:
            self._without_images(str(refusal))
            return
        images = found.images
        self.images.draw(images, details=details)
        self.table.value = _table(images, "Brightest in view" if found.window else "Brightest")
        if not images.complete:
            self.say(f"Images may be missing: {images.reason}")
        elif found.window and not self._holds_bright_images():
            self.say("Bright images go on beyond this view.")
        else:
            strength = abs(images.magnifications)
            bright = images.positions[strength > 0.1 * strength.max(initial=0)]
            unseen = int(np.sum(~self.view.contains(bright)))
            self.say(f"{counted(unseen, 'bright image')} outside this view." if unseen else "")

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


def _table(images: Images, caption: str) -> str:
    rows = []
    positions = images.positions[:ROWS]
    for z, magnification, delay, kind in zip(
        positions, images.magnifications, relative_delays(images), images.kinds, strict=False
    ):
        parity = "positive" if magnification > 0 else "negative"
        cells = (
            number(magnification, 3 if abs(magnification) >= 0.01 else 2),
            *map(_fixed, (z.real, z.imag, delay)),
        )
        rows.append(
            f'<tr><td class="lw-{parity}">{kind.removesuffix("imum")}</td>'
            f"{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
        )
    if not rows:
        return ""
    return (
        f"<table><caption>{caption}</caption><tr><th>kind</th><th>μ</th><th>x</th><th>y</th>"
        f'<th title="{DELAY}">Δt</th></tr>{"".join(rows)}</table>'
    )


def _fixed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if abs(value) < 100 else number(value)
