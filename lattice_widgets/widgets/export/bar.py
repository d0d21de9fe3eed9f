"""The Share and Export buttons, and the tie between a state and the address bar."""

from __future__ import annotations

import os
import time
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

from anywidget import AnyWidget
from traitlets import Bool, Dict, Int, List, Unicode

from ..formats.addresses import shared_link
from ..formats.links import open_link, state_query
from ..formats.numbers import quoted
from ..formats.state_files import MAX_BYTES, read_state_file, state_file
from ..formats.tables import curves_csv, images_csv
from ..model.history import history_of
from ..model.state import TABS, LensState
from ..model.wording import sentence
from ..plotting.panel import Panel
from ..runtime.assets import asset
from ..runtime.component import Component
from ..runtime.scheduler import scheduler_of
from ..runtime.stylesheet import styled
from ..tabs import panel_names
from .figures import FORMATS, WIDTHS, figure_file
from .snippet import python_snippet

_TABLES = {"images.csv": ("Images", images_csv), "curves.csv": ("Curves", curves_csv)}
NO_DATA_IN_LINKS = (
    "A link cannot carry your own light curves, only the settings. To share the data too, save the "
    "state from the Export menu, and send that file."
)
# The states that have been given the page's link, which a later bar must not apply again.
_linked: weakref.WeakSet[LensState] = weakref.WeakSet()


class Buttons(AnyWidget):
    """The browser's half: the address bar, the clipboard, downloads and uploads."""

    _esm = asset("requests.js") + asset("bar.js", package=__package__)
    _css = asset("bar.css", package=__package__)

    query = Unicode().tag(sync=True)
    notices = List(Unicode()).tag(sync=True)
    wants_link = Bool().tag(sync=True)
    #: The query before the last preset or change of tab, that after it, and the time: for Back.
    left = List(Unicode()).tag(sync=True)
    widths = Dict(WIDTHS).tag(sync=True)
    max_bytes = Int(MAX_BYTES).tag(sync=True)


class ShareBar(Component):
    """Keeps the page's address in step with a state, and shares, saves and exports it.

    Its menu offers each panel of that state which is on show.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        state = self.state
        self._buttons = buttons = Buttons()
        notices = []
        if "QUERY_STRING" in os.environ:
            # Voilà tells the kernel of the link, in time for the first drawing.
            if state not in _linked:
                _linked.add(state)
                notices = _open(state, os.environ["QUERY_STRING"])
        else:
            # Elsewhere the browser does, later, and a state that was set in code has the last word.
            buttons.wants_link = state.values() == type(state)().values()
        buttons.on_msg(self._answer)
        styled(self, "lw-share").fill(buttons)
        self._tab = state.tab
        self._query_before = ""
        self._going_back = False
        self.follow(self._show_query, *state.settings())
        self._follow_resets(self._start_afresh)
        buttons.notices = notices

    @property
    def notices(self) -> list[str]:
        """What the bar is saying about the last link or file, until the next change."""
        return list(self._buttons.notices)

    def _show_query(self) -> None:
        query = state_query(self.state)
        if query != self._buttons.query:
            with self._buttons.hold_sync():
                self._buttons.wants_link &= not self._buttons.query
                self._query_before = self._buttons.query
                self._buttons.query = query
                self._buttons.notices = []
                if self._tab != self.state.tab:
                    self._add_to_history()
        self._tab = self.state.tab

    def _start_afresh(self) -> None:
        self._buttons.notices = []
        self._add_to_history()

    def _add_to_history(self) -> None:
        before = self._query_before
        self._query_before = ""
        if before and not self._going_back:
            self._buttons.left = [before, self._buttons.query, str(time.time())]

    def _answer(self, _: Any, request: dict[str, Any], buffers: list[Any]) -> None:
        """Every request gets a reply, so that the page never waits in vain."""
        try:
            result = self._perform(
                request["action"], request.get("text", ""), buffers, **request.get("options", {})
            )
        except Exception as error:
            cause = f"That failed ({type(error).__name__}: {error})"
            self._buttons.notices = [
                sentence(str(error) if isinstance(error, ValueError) else cause)
            ]
            self._buttons.send({"id": request["id"], "failed": True})
            return
        if isinstance(result, bytes):
            self._buttons.send({"id": request["id"]}, [result])
        else:
            self._buttons.send({"id": request["id"], "result": result})

    def _perform(self, action: str, text: str, buffers: list[Any], **options: Any) -> Any:
        state = self.state
        buttons = self._buttons
        match action:
            case "open" if buttons.wants_link:
                buttons.wants_link = False
                buttons.notices = _open(state, text)
            case "back":
                self._going_back = True
                try:
                    history_of(state).begin()
                    buttons.notices = _open(state, text)
                    history_of(state).recall_preset()
                finally:
                    self._going_back = False
            case "link":
                if state.fit_data == "own":
                    buttons.notices = [NO_DATA_IN_LINKS]
                return shared_link(state, text)
            case "python":
                return python_snippet(state)
            case "menu":
                return [{"title": title, "files": list(made)} for title, made in self._exports({})]
            case "download":
                makers = {
                    name: make for _, made in self._exports(options) for name, make in made.items()
                }
                if text not in makers:
                    raise ValueError("That panel is no longer on show")
                return makers[text]()
            case "save":
                return state_file(state)
            case "load":
                read_state_file(state, bytes(buffers[0]) if buffers else b"", text)
        return None

    def _exports(self, options: dict[str, Any]) -> list[tuple[str, dict[str, Callable[[], bytes]]]]:
        """The rows of the menu: a title, and how to make each file, with `options` for figures."""
        displays = scheduler_of(self.state).displays
        panels = {part.slug: part for part in displays if isinstance(part, Panel) and part.on_show}
        rows: list[tuple[str, dict[str, Callable[[], bytes]]]] = [
            (
                panel.title,
                {f"{slug}.{k}": partial(figure_file, panel, k, **options) for k in FORMATS},
            )
            for slug, panel in panels.items()
        ]
        for panel in panels.values():
            rows += panel.downloads().items()
        return rows + [
            (title, {name: partial(make, self.state)}) for name, (title, make) in _TABLES.items()
        ]


def _open(state: LensState, link: str) -> list[str]:
    """As `open_link`, with a notice too for each enlarged panel that the page does not have."""
    notices = open_link(state, link)
    for name in state.enlarged:
        if not any(name in panel_names(tab) for tab in (state.tab, *TABS)):
            known = ", ".join(panel_names(state.tab))
            notices.append(f"There is no panel {quoted(name)} to enlarge. This tab has {known}.")
    return notices
