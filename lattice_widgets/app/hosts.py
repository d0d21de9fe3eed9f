"""Refuse a request that names a foreign host, as Jupyter Server does on loopback.

Any web page can point its own name at 127.0.0.1 (DNS rebinding), and so reach a server that has no
login. The browser still sends that name as the Host.
"""

import ipaddress
from collections.abc import Iterable
from typing import Any

from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import RequestHandler


class _ForeignHost(Matcher):
    def __init__(self, allowed: Iterable[str]) -> None:
        self._allowed = {"localhost", *(name.lower() for name in allowed)}

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        name = request.host_name.strip("[]")
        return None if name in self._allowed or _is_loopback(name) else {}


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=UTF-8")
        self.finish(
            "This server answers only to localhost. To reach it by another name, as through a "
            "proxy, start lattice-widgets with --allow-host and that name.\n"
        )


def refuse_foreign_hosts(allowed: Iterable[str]) -> Rule:
    """A route to put before all others. Jupyter's own check would leave static files open."""
    return Rule(_ForeignHost(allowed), _Refusal)


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
