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
from ipywidgets import Box, IntSlider, Widget
from traitlets import Bool, List, Unicode, observe

from ..model.per_state import per_state
from ..model.state import LensState
from .assets import asset


class MessageBatcher(AnyWidget):
    """Sends other widgets' updates. Until a browser says that it listens, they go as usual.

    ipywidgets has no public way to do this, so a browser test guards the private ones used here.
    """

    _esm = asset("pipeline.js", "message_batcher.js")

    listener = Unicode().tag(sync=True)  # new for each page that loads
    #: Whether a control is on the move, so that the page should put its plots before its text.
    moving = Bool(False).tag(sync=True)
    #: The models whose values stream in while something is dragged.
    dragged_ids = List(Unicode()).tag(sync=True)
    #: The anywidget models, this one among them.
    scripted_ids = List(Unicode()).tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._updates: list[tuple[Widget, dict[str, Any], list[Any]]] = []
        self._batched: weakref.WeakKeyDictionary[Widget, set[str]] = weakref.WeakKeyDictionary()
        self._dragged: weakref.WeakSet[Widget] = weakref.WeakSet()
        self._scripted: weakref.WeakSet[Widget] = weakref.WeakSet([self])
        self.scripted_ids = [self.model_id]
        #: True while a message from a widget that can be dragged is being answered.
        self.hears_drag = False
        self._holders: list[int] = []  # threads, of which JupyterLab may run several
        self._lock = threading.RLock()

    def add(self, widget: Widget) -> None:
        """Take over a widget's updates, and send all that follows from its input together."""
        # A box's new children must arrive before the old ones close, which no batcher is told of.
        if widget in self._batched or isinstance(widget, Box) or not widget.comm:
            return
        self._batched[widget] = set()
        if (
            isinstance(widget, IntSlider)
            or getattr(widget, "is_dragged", False)
            or getattr(widget, "enable_move", False)
        ):
            self._dragged.add(widget)
            self.dragged_ids = [each.model_id for each in self._dragged if each.comm]
        if isinstance(widget, AnyWidget):
            self._scripted.add(widget)
            self.scripted_ids = [each.model_id for each in self._scripted if each.comm]
        widget._send = partial(self._take, widget)
        widget.comm.on_msg(partial(self._hear, widget))

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Keep updates back until the outermost block ends."""
        self._holders.append(threading.get_ident())
        try:
            yield
        finally:
            self._holders.remove(threading.get_ident())
            if threading.get_ident() not in self._holders:
                self._dispatch()

    def close(self) -> None:
        self.layout.close()
        super().close()

    def _hear(self, widget: Widget, message: dict[str, Any]) -> None:
        self.hears_drag = widget in self._dragged
        try:
            with self.together():
                widget._handle_msg(message)
        finally:
            self.hears_drag = False

    def _take(self, widget: Widget, message: dict[str, Any], buffers: Any = None) -> None:
        if not self.listener or message["method"] != "update":
            self._dispatch()
            type(widget)._send(widget, message, buffers)
            return
        with self._lock:
            self._updates.append((widget, message, buffers or []))
        self._batched[widget].update(
            message["state"], (path[0] for path in message["buffer_paths"])
        )
        if threading.get_ident() not in self._holders:
            self._dispatch()

    def _dispatch(self) -> None:
        with self._lock:
            updates = [update for update in self._updates if update[0].comm]
            self._updates = []
            if updates:
                self.send(
                    [(widget.model_id, message) for widget, message, _ in updates],
                    [buffer for *_, buffers in updates for buffer in buffers],
                )

    @observe("listener")
    def _catch_up(self, _: Any) -> None:
        """A page that was reloaded has missed whatever came before it began to listen."""
        with self.together():
            for widget, names in list(self._batched.items()):
                if widget.comm:
                    widget.send_state(list(names))


@per_state
def batcher_of(state: LensState) -> MessageBatcher:
    return MessageBatcher()
