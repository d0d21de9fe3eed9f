"""Who is answered: on loopback, only those who ask for localhost; with a token, only its holders.

Any web page can point its own name at 127.0.0.1 (DNS rebinding), and so reach a server that has no
login. The browser still sends that name as the Host. Jupyter's own check of it would leave static
files open, so these routes go before all others.
"""

import hashlib
import hmac
import ipaddress
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import OutputTransform, RequestHandler


def refuse_foreign_hosts(allowed: Iterable[str]) -> Rule:
    names = {"localhost", *(name.lower() for name in allowed)}

    def is_allowed(request: HTTPServerRequest) -> bool:
        name = request.host_name.strip("[]")
        with suppress(ValueError):  # It is not an address.
            if ipaddress.ip_address(name).is_loopback:
                return True
        return name in names

    return _refuse_unless(
        is_allowed,
        "This server answers only to localhost. To reach it by another name, as through a "
        "proxy, start lattice-widgets with --allow-host and that name.",
    )


def refuse_without(token: str) -> Rule:
    def has_token(request: HTTPServerRequest) -> bool:
        cookie = request.cookies.get(_cookie_name(token))
        in_cookie = cookie is not None and hmac.compare_digest(
            cookie.value.encode(), token.encode()
        )
        return in_cookie or _is_in_link(request, token)

    return _refuse_unless(
        has_token, "This page needs the whole link that you were given, with its ?token= part."
    )


def token_cookie_setter(token: str) -> type[OutputTransform]:
    """A step for every reply, which sets a cookie if the link had the token."""

    class SetCookie(OutputTransform):
        def __init__(self, request: HTTPServerRequest) -> None:
            self._given = _is_in_link(request, token)

        def transform_first_chunk(
            self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
        ) -> tuple[int, HTTPHeaders, bytes]:
            if self._given:
                cookie = f"{_cookie_name(token)}={token}; Path=/; HttpOnly; SameSite=Lax"
                headers.add("Set-Cookie", cookie)
            return status_code, headers, chunk

    return SetCookie


def _refuse_unless(is_allowed: Callable[[HTTPServerRequest], bool], reason: str) -> Rule:
    class NotAllowed(Matcher):
        def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
            return None if is_allowed(request) else {}

    class Refusal(RequestHandler):
        def prepare(self) -> None:
            self.set_status(403)
            self.set_header("Content-Type", "text/plain; charset=UTF-8")
            self.finish(f"{reason}\n")

    return Rule(NotAllowed(), Refusal)


def _cookie_name(token: str) -> str:
    """Servers on one machine share a browser's cookies, whatever their ports."""
    return f"lattice-token-{hashlib.sha256(token.encode()).hexdigest()[:6]}"


def _is_in_link(request: HTTPServerRequest, token: str) -> bool:
    given = request.query_arguments.get("token", ())
    return any(hmac.compare_digest(each, token.encode()) for each in given)
