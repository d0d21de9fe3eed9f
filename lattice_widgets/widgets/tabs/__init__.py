"""The dashboard's tabs. Each name in `model.state.TABS` is a module here that defines `TAB`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module

from ..controls.views import ViewFields
from ..model.state import LensState
from ..model.wording import slug_of
from ..plotting.panel import Panel
from ..runtime.component import Component


@dataclass(frozen=True)
class Tab:
    """All that the rest of the page needs to know about a tab."""

    #: What it shows, in order: classes, or "module.Class" for a module in the tab's own folder.
    parts: tuple[type[Component] | str, ...]
    #: Controls that take the place of the lattice's, if it does not show the lattice.
    controls: tuple[type[Component], ...] = ()
    #: The fields for its views, in the Views drawer.
    view_fields: type[ViewFields] = ViewFields
    #: The lines that it adds to "Copy as Python", which may use `lens` and `source`.
    python: Callable[[LensState], list[str]] | None = None
    #: For a switch of the state: a part, and the one that takes its place while that is on.
    swaps: Mapping[str, tuple[str, str]] = field(default_factory=dict)


def tab_named(name: str) -> Tab:
    """A tab's record. Its code is imported only now, so an unopened tab costs nothing."""
    return import_module(f".{name}", __name__).TAB


def parts_of(name: str, state: LensState) -> list[type[Component]]:
    """The classes of the parts that a tab now has."""
    tab = tab_named(name)
    instead = dict(pair for switch, pair in tab.swaps.items() if getattr(state, switch))

    return [
        _part(name, instead.get(part, part) if isinstance(part, str) else part)
        for part in tab.parts
    ]


def panel_names(name: str) -> list[str]:
    """The slugs of all the panels that a tab can have."""
    tab = tab_named(name)
    parts = [_part(name, part) for part in (*tab.parts, *(new for _, new in tab.swaps.values()))]
    return [slug_of(part.title) for part in parts if issubclass(part, Panel)]


def _part(tab: str, part: type[Component] | str) -> type[Component]:
    if not isinstance(part, str):
        return part
    module, _, kind = part.rpartition(".")
    return getattr(import_module(f".{tab}.{module}", __name__), kind)
