"""A token in the link, without which a visitor gets nothing. The browser keeps it as a cookie."""

import hashlib
import hmac
from typing import Any

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import OutputTransform, RequestHandler


def _cookie_name(token: str) -> str:
    """Servers on one machine share a browser's cookies, whatever their ports."""
    return f"lattice-token-{hashlib.sha256(token.encode()).hexdigest()[:6]}"


def _is_in_link(request: HTTPServerRequest, token: str) -> bool:
    given = request.query_arguments.get("token", ())
    return any(hmac.compare_digest(each, token.encode()) for each in given)


class _NoToken(Matcher):
    def __init__(self, token: str) -> None:
        self._token = token

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        cookie = request.cookies.get(_cookie_name(self._token))
        kept = cookie is not None and hmac.compare_digest(
            cookie.value.encode(), self._token.encode()
        )
        return None if kept or _is_in_link(request, self._token) else {}


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=UTF-8")
        self.finish("This page needs the whole link that you were given, with its ?token= part.\n")


def refuse_without(token: str) -> Rule:
    """A route to put before all that it guards."""
    return Rule(_NoToken(token), _Refusal)


def keeping(token: str) -> type[OutputTransform]:
    """A step for every reply, which sets the cookie if the link had the token."""

    class KeepToken(OutputTransform):
        def __init__(self, request: HTTPServerRequest) -> None:
            self._given = _is_in_link(request, token)

        def transform_first_chunk(
            self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
        ) -> tuple[int, HTTPHeaders, bytes]:
            if self._given:
                cookie = f"{_cookie_name(token)}={token}; Path=/; HttpOnly; SameSite=Lax"
                headers.add("Set-Cookie", cookie)
            return status_code, headers, chunk

    return KeepToken
