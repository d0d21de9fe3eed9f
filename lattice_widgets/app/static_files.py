"""What is the same for every visitor: files compressed once, and templates compiled once."""

import gzip
from functools import lru_cache
from pathlib import Path
from typing import Any, NoReturn

import voila
from jinja2 import BaseLoader, Environment, FileSystemBytecodeCache, TemplateNotFound
from tornado.web import StaticFileHandler

# Voilà's own files keep their names from one release to the next, so its version goes in the
# address.
_VOILA_FILES = "/voila/static"
_VERSIONED = f"/voila/static-{voila.__version__}"
_CACHE_FOREVER = "public, max-age=31536000, immutable"
_ALREADY_COMPRESSED = (".png", ".woff", ".woff2")


def versioned_page_config(config: dict[str, Any], **_: Any) -> dict[str, Any]:
    """For Voilà's `page_config_hook`."""
    return config | {"fullStaticUrl": _VERSIONED}


def static_routes(routes: list[Any]) -> list[Any]:
    """The same routes, with each that serves files made to compress them."""
    changed = []
    for path, handler, *rest in routes:
        if isinstance(handler, type) and issubclass(handler, StaticFileHandler):
            handler = type(handler.__name__, (_Compressing, handler), {})
        if path.startswith(_VOILA_FILES):
            changed.append((path.replace(_VOILA_FILES, _VERSIONED), handler, *rest))
        changed.append((path, handler, *rest))
    return changed


class TemplateCache(BaseLoader):
    """A loader of no template, which has Jinja keep what it compiles in a folder.

    Voilà makes a new environment for each page, and an extra loader is the one way to reach it.
    """

    def __init__(self, folder: str) -> None:
        self._cache = FileSystemBytecodeCache(folder)

    def get_source(self, environment: Environment, template: str) -> NoReturn:
        environment.bytecode_cache = self._cache
        raise TemplateNotFound(template)


class _Compressing(StaticFileHandler):
    """Leaves it to the handler that it is mixed with to find the file, and to refuse others."""

    async def get(self, path: str, include_body: bool = True) -> None:
        self.path = self.parse_url_path(path)
        found = self.get_absolute_path(self.root, self.path)
        self.absolute_path = self.validate_absolute_path(self.root, found)
        if self.absolute_path is None:
            return
        file = Path(self.absolute_path)
        address = self.request.path
        compress = "gzip" in self.request.headers.get("Accept-Encoding", "")
        compress &= file.suffix not in _ALREADY_COMPRESSED
        content = _content(file, file.stat().st_mtime_ns, compress)
        # An extension's files have their hashes in their names, and the template's in the query.
        named_for_content = address.startswith((_VERSIONED, "/voila/labextensions/"))
        lasting = named_for_content or "v" in self.request.arguments
        self.set_header("Cache-Control", _CACHE_FOREVER if lasting else "no-cache")
        self.set_header("Content-Type", self.get_content_type())
        if compress:
            self.set_header("Content-Encoding", "gzip")
        if include_body:
            self.write(content)


@lru_cache(maxsize=1024)
def _content(file: Path, modified: int, compress: bool) -> bytes:
    return gzip.compress(file.read_bytes(), 6, mtime=0) if compress else file.read_bytes()
