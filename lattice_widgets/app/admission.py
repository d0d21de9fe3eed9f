"""A limit on the number of visitors, and a waiting page for the next."""

from __future__ import annotations

import contextlib
import math
import time
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import HTTPError
from traitlets import Int
from voila.tornado.handler import TornadoVoilaHandler

# Bytes for a visitor whose kernel is forked, and for one whose kernel is not. The first is
# measured in docs/performance.md, and the second is a generous allowance for a whole process.
_FORKED_VISITOR = 50e6
_COLD_VISITOR = 120e6
_SHARE_OF_MEMORY = 0.6  # The rest is for the system, the teacher's browser and heavy settings.
_MOST_BY_DEFAULT = 500  # for whom there are enough open files

RETRY = 5  # seconds between the waiting page's tries
# Seconds with no browser connected after which a place goes to someone who has waited, and after
# which it goes to anyone. So those who wait come before a client that opens pages in a loop.
ABANDONED_IF_AWAITED = 10
ABANDONED = 30
_WAITING_COOKIE = "lattice-waiting-since"
_WAITING_PAGE = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Lattice lensing</title><link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><meta http-equiv="refresh" content="{RETRY}">
<main style="max-width: 28em; margin: 25vh auto; padding: 1em; font: 17px/1.5 system-ui">
<h1>The room is full</h1>
<p>Sorry: this server has as many visitors as it can hold. Leave this page open. It tries again
every {RETRY} seconds, and lets you in when a place is free.</p></main></html>"""


def default_max_visitors(*, forked: bool) -> int:
    """As many as fit in this machine's memory, or in its container's."""
    memory = psutil.virtual_memory().total
    with contextlib.suppress(OSError, ValueError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    fitting = _SHARE_OF_MEMORY * memory / (_FORKED_VISITOR if forked else _COLD_VISITOR)
    return min(max(int(fitting), 1), _MOST_BY_DEFAULT)


@dataclass(eq=False)
class Place:
    """One page's claim on a kernel."""

    kernel_id: str = ""
    loading: bool = True
    browsers: int = 0
    empty_since: float = math.inf


_current_place: ContextVar[Place] = ContextVar("place")


class LimitedKernelManager(AsyncMappingKernelManager):
    """Jupyter's manager of kernels, with a place for each."""

    max_visitors = Int(1).tag(config=True)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._places: list[Place] = []

    async def take_place(self, *, has_waited: bool) -> Place | None:
        """A place for a new page, if one is free or has been abandoned."""
        self._places = [each for each in self._places if each.loading or each.kernel_id in self]
        place = Place()
        abandoned = None
        if len(self._places) >= self.max_visitors:
            abandoned = min(self._places, key=lambda each: each.empty_since)
            timeout = ABANDONED_IF_AWAITED if has_waited else ABANDONED
            if time.monotonic() - abandoned.empty_since < timeout:
                return None
            self._places.remove(abandoned)
        self._places.append(place)
        if abandoned:
            with contextlib.suppress(HTTPError, KeyError):  # It has just ended by itself.
                await self.shutdown_kernel(abandoned.kernel_id, now=True)
        return place

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        _current_place.get().kernel_id = kernel_id = await super().start_kernel(**options)
        return kernel_id

    def notify_connect(self, kernel_id: str) -> None:
        super().notify_connect(kernel_id)
        self._count_browser(kernel_id, 1)

    def notify_disconnect(self, kernel_id: str) -> None:
        super().notify_disconnect(kernel_id)
        self._count_browser(kernel_id, -1)

    def _count_browser(self, kernel_id: str, change: int) -> None:
        for place in self._places:
            if place.kernel_id == kernel_id:
                place.browsers += change
                _note_if_empty(place)


def _note_if_empty(place: Place) -> None:
    place.empty_since = math.inf if place.loading or place.browsers > 0 else time.monotonic()


class VisitorPage(TornadoVoilaHandler):
    """A notebook as Voilà renders it, for as many visitors as there is room for."""

    async def get(self, path: str | None = None) -> None:
        since = self.get_signed_cookie(_WAITING_COOKIE, max_age_days=1)
        has_waited = since is not None and time.time() - float(since) > RETRY / 2
        if not (place := await self.kernel_manager.take_place(has_waited=has_waited)):
            return self._ask_to_wait()
        try:
            if since:
                self.clear_cookie(_WAITING_COOKIE)
            _current_place.set(place)
            await super().get(path)
        finally:
            place.loading = False
            _note_if_empty(place)

    def _ask_to_wait(self) -> None:
        self.set_signed_cookie(_WAITING_COOKIE, str(time.time()), expires_days=None, httponly=True)
        self.set_status(503)
        self.set_header("Retry-After", RETRY)
        self.set_header("Cache-Control", "no-store")
        self.write(_WAITING_PAGE)
