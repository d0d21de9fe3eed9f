"""From the address of one person's page to an address that others can open."""

from __future__ import annotations

import os
from urllib.parse import quote, urlsplit

from ..model.state import LensState
from .links import state_query


def shared_link(state: LensState, page: str) -> str:
    """A link to `state` for someone else, given the address of the page that shows it.

    On Binder and JupyterHub a page's address belongs to one user, so the link starts the
    recipient's own server. Of the page's query only the theme is kept, and so never a login token.
    """
    parts = urlsplit(page)
    theme = [pair for pair in parts.query.split("&") if pair.startswith("theme=")]
    query = "&".join([state_query(state), *theme])
    origin = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    prefix = os.environ.get("JUPYTERHUB_SERVICE_PREFIX", "")
    if not (prefix and parts.path.startswith(prefix)):
        return f"{origin}{parts.path}?{query}"
    target = f"{parts.path.removeprefix(prefix).lstrip('/')}?{query}"
    host = os.environ.get("BINDER_LAUNCH_HOST")
    request = os.environ.get("BINDER_REQUEST")
    if host and request:
        return f"{host.rstrip('/')}/{request}?urlpath={quote(target, safe='')}"
    hub = os.environ.get("JUPYTERHUB_BASE_URL", "/").rstrip("/")
    return f"{origin}{hub}/hub/user-redirect/{target}"
