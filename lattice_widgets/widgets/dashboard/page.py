"""The dashboard, which holds the page's widgets for as long as it is shown."""

from __future__ import annotations

import asyncio
from typing import Any

from ipywidgets import Box

from ..model.state import LensState
from ..plotting.panel import Panel
from ..plotting.stills import with_still
from ..runtime.component import Component
from ..runtime.scheduler import running_loop
from .frame import Frame
from .status import StatusLine

# Seconds that a dashboard keeps its widgets after its last view has gone, as when a cell is moved.
GRACE = 2.0


_frames: dict[LensState, Frame] = {}


class Dashboard(Component):
    """Every control and panel, on one state.

    All the dashboards of one state show the same widgets, so a cell can be run again at no cost.
    One that has left the page gives up its widgets, and makes them again if it comes back.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.

    Examples
    --------
    >>> from lattice_widgets import Dashboard, LensState
    >>> dashboard = Dashboard(LensState(lattice="honeycomb"))
    >>> list(dashboard.panels())
    ['potential', 'critical-curves', 'caustics', 'images']
    >>> dashboard.close()
    """

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self._frame: Frame | None = None
        self._lent = False
        self._departure: asyncio.TimerHandle | None = None
        self.add_class("lw-dashboard")
        self._hold()

    @property
    def status(self) -> StatusLine:
        """The status line."""
        return self._lend().status

    @property
    def actions(self) -> Box:
        """The box in the header that holds the Share and Export buttons."""
        return self._lend().actions

    def panels(self) -> dict[str, Panel]:
        """The panels of the tab on show.

        Returns
        -------
        dict of Panel
            Each by its `slug`. It has a `title` and a `figure`.
        """
        return self._lend().panels()

    def close(self) -> None:
        if getattr(self, "_frame", None):
            self._let_go()
        super().close()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        self._hold()
        return with_still(self, super()._repr_mimebundle_(**options))

    def _hold(self) -> Frame:
        if self._frame is None:
            if self.state not in _frames:
                _frames[self.state] = Frame(self.state)
            self._frame = _frames[self.state]
            self._frame.holders.append(self)
            self.children = (self._frame,)
        return self._frame

    def _lend(self) -> Frame:
        """The frame, kept from now on, since the caller may keep a part of it."""
        self._lent = True
        return self._hold()

    def _let_go(self) -> None:
        frame = self._frame
        self._frame = None
        self.children = ()
        if frame is not None:
            frame.holders.remove(self)
            if not frame.holders:
                _frames.pop(self.state).close()

    def _views_changed(self, change: Any) -> None:
        super()._views_changed(change)
        if self._departure:
            self._departure.cancel()
        if self._view_count:
            self._hold()
        elif loop := running_loop():
            self._departure = loop.call_later(GRACE, self._leave)

    def _leave(self) -> None:
        if not self._lent:
            self._let_go()
