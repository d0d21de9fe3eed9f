"""The Undo and Redo buttons, with their keys."""

from __future__ import annotations

from typing import Any

from anywidget import AnyWidget
from traitlets import Bool, dlink

from ..model.history import history_of
from ..model.state import LensState
from ..runtime.assets import asset
from ..runtime.component import Component
from ..runtime.stylesheet import styled


class Buttons(AnyWidget):
    """The browser's half, which also tells where each gesture begins and ends."""

    _esm = asset("requests.js", "undo.js")

    can_undo = Bool().tag(sync=True)
    can_redo = Bool().tag(sync=True)


class UndoButtons(Component):
    """Steps back and forth through all that was done to the state since they were made."""

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self._history = history_of(self.state)
        self._buttons = Buttons()
        self._links = [
            dlink((self._history, name), (self._buttons, name)) for name in ("can_undo", "can_redo")
        ]
        self._buttons.on_msg(self._answer)
        styled(self, "lw-undo").fill(self._buttons)

    def close(self) -> None:
        while getattr(self, "_links", None):
            self._links.pop().unlink()
        super().close()

    def _answer(self, _: Any, request: dict[str, Any], buffers: list[Any]) -> None:
        history = self._history
        match request["action"]:
            case "begin" | "hold" as action:
                history.begin(held=action == "hold")
            case "release":
                history.release()
            case "undo":
                history.undo()
            case "redo":
                history.redo()
        if "id" in request:  # the others need no answer
            self._buttons.send({"id": request["id"]})
