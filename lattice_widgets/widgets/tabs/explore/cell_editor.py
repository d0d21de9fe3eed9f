"""The cell that repeats, and the dragging of its lenses."""

from __future__ import annotations

import numpy as np

from ....lensing.geometry.basis import combine, coordinates, nearest_period, reduce_basis
from ....lensing.support.arrays import ComplexArray
from ...model.wording import sentence
from ...plotting import colours
from ...plotting.layers import NOTHING, Path, joined
from ...plotting.legend import LegendEntry
from ...plotting.overlays import Lenses
from ...plotting.panel import PlanePanel
from ...plotting.tracing import PIXELS, offsets_into

CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j]) / 2
RING = np.exp(2j * np.pi * np.arange(17) / 16) * 8 / PIXELS  # of radius 8 pixels
MOST_RINGS = 150
VIEWS = {"lens_view", "source_view"}


class CellEditor:
    """Lets a panel's lenses be dragged, rings those that were, and outlines one cell."""

    def __init__(self, panel: PlanePanel, lenses: Lenses) -> None:
        self._panel = panel
        self.outline = panel.add(Path(colours.NEUTRAL, width=1.4, style="dotted"))
        self.rings = panel.add(Path(colours.NEUTRAL, width=1.3))
        self._held: tuple[str, int, complex] | None = None  # the drag, its lens, and its start
        panel.gestures.on_drag(lenses.crosses, self._drag)

    @property
    def legend(self) -> list[LegendEntry]:
        """An entry for each of the two layers that has something to show."""
        entries = {
            self.rings: LegendEntry("ring", colours.NEUTRAL, "moved lens"),
            self.outline: LegendEntry("dotted", colours.NEUTRAL, "one cell"),
        }
        return [entry for layer, entry in entries.items() if len(layer.mark.x)]

    def draw(self) -> None:
        self._panel.gestures.draggable = self._panel.state.specification.editable
        self.outline.show(self._outline())
        self.rings.show(self._rings())

    def _outline(self) -> ComplexArray:
        lattice = self._panel.lens.lattice
        view = self._panel.view
        if lattice.kind or max(map(abs, lattice.periods)) > 10 * view.width:
            return NOTHING
        middle = self._panel.state.specification.middle
        cell = np.rint(coordinates(lattice.periods, view.centre - middle))
        corners = middle + combine(lattice.periods, cell + CORNERS)
        edges = np.linspace(corners[:-1], corners[1:], 40)
        return corners if view.contains(edges).any() else NOTHING

    def _rings(self) -> ComplexArray:
        lattice = self._panel.lens.lattice
        view = self._panel.view
        centres = NOTHING
        for index, _ in self._panel.state.moves:
            lens = lattice.positions[index : index + 1]
            offsets = offsets_into(view, lens, lattice.periods, MOST_RINGS)
            centres = centres if offsets is None else np.append(centres, lens + offsets)
        return (
            joined(centres[:, None] + view.width * RING) if len(centres) <= MOST_RINGS else NOTHING
        )

    def _drag(self, name: str, cross: complex, shift: complex, done: bool) -> None:
        panel = self._panel
        specification = panel.state.specification
        if not self._held or self._held[0] != name:
            lattice = specification.movable
            gaps = cross - lattice.positions
            index = int(np.argmin(abs(gaps - nearest_period(reduce_basis(*lattice.periods), gaps))))
            self._held = name, index, complex(lattice.positions[index])
        _, index, start = self._held
        panel.results.held |= VIEWS
        try:
            # Digits finer than a quarter of a pixel would only clutter the link.
            precision = panel.view.width / PIXELS / 4
            panel.state.moves = specification.moving(index, start + shift, precision)
        except (ValueError, IndexError) as refusal:
            panel.say(sentence(str(refusal)), "failure")
        finally:
            if done:
                panel.results.held -= VIEWS
                panel.redraw()
