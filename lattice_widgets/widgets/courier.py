"""Sends all the updates of one drawing as one message.

A message costs the kernel, the server and the browser more than its contents do, and a drawing
has dozens. Together they also reach the screen in one frame, so no panel is ahead of another.
"""

from __future__ import annotations

import contextlib
import threading
import weakref
from collections.abc import Iterator
from functools import partial
from typing import Any

from anywidget import AnyWidget
from ipywidgets import Box, Widget
from traitlets import Unicode, observe

from .assets import asset
from .per_state import per_state
from .state import LensState


class Courier(AnyWidget):
    """Carries other widgets' updates. Until a browser says that it listens, they go as usual.

    ipywidgets has no public way to do this, so a browser test guards the private ones used here.
    """

    _esm = asset("courier.js")

    listener = Unicode().tag(sync=True)  # new for each page that loads

    def __init__(self) -> None:
        super().__init__()
        self._parcels: list[tuple[Widget, dict[str, Any], list[Any]]] = []
        self._carried: weakref.WeakKeyDictionary[Widget, set[str]] = weakref.WeakKeyDictionary()
        self._holders: list[int] = []  # threads, of which JupyterLab may run several
        self._lock = threading.RLock()

    def carry(self, widget: Widget) -> None:
        """Take over a widget's updates, and send all that follows from its input together."""
        # A box's new children must arrive before the old ones close, which no courier is told of.
        if widget in self._carried or isinstance(widget, Box) or not widget.comm:
            return
        self._carried[widget] = set()
        widget._send = partial(self._take, widget)
        widget.comm.on_msg(self.together()(widget._handle_msg))

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Keep updates back until the block ends."""
        self._holders.append(threading.get_ident())
        try:
            yield
        finally:
            self._holders.remove(threading.get_ident())
            self._dispatch()

    def close(self) -> None:
        self.layout.close()
        super().close()

    def _take(self, widget: Widget, message: dict[str, Any], buffers: Any = None) -> None:
        if not self.listener or message["method"] != "update":
            self._dispatch()
            type(widget)._send(widget, message, buffers)
            return
        with self._lock:
            self._parcels.append((widget, message, buffers or []))
        self._carried[widget].update(
            message["state"], (path[0] for path in message["buffer_paths"])
        )
        if threading.get_ident() not in self._holders:
            self._dispatch()

    def _dispatch(self) -> None:
        with self._lock:
            parcels, self._parcels = [parcel for parcel in self._parcels if parcel[0].comm], []
            if parcels:
                self.send(
                    [(widget.model_id, message) for widget, message, _ in parcels],
                    [buffer for *_, buffers in parcels for buffer in buffers],
                )

    @observe("listener")
    def _catch_up(self, _: Any) -> None:
        """A page that was reloaded has missed whatever came before it began to listen."""
        with self.together():
            for widget, names in list(self._carried.items()):
                if widget.comm:
                    widget.send_state(list(names))


@per_state
def courier_of(state: LensState) -> Courier:
    return Courier()
