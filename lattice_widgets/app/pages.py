"""The notebooks that the command serves, and their addresses. No other file can be reached."""

import re
from pathlib import Path
from typing import Any

from tornado.web import RedirectHandler
from voila.static_file_handler import AllowListFileHandler
from voila.tornado.handler import TornadoVoilaHandler

from lattice_widgets.app.admission import VisitorPage

# A wheel has a copy of the repository's folder. An editable install uses the folder itself.
_PACKAGED = Path(__file__).parent / "notebooks"
NOTEBOOKS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "notebooks"
DASHBOARD = NOTEBOOKS / "dashboard.ipynb"
INDEX_ADDRESS = "learn/lessons.ipynb"


def lesson_pages() -> list[str]:
    lessons = sorted(path.name for path in NOTEBOOKS.glob("[0-9]-*.ipynb"))
    return ["lessons.ipynb", *lessons, "teachers.ipynb"]


def page_routes(routes: list[Any]) -> list[Any]:
    """From Voilà's routes for the dashboard alone, those for it and for each lesson.

    The notebooks link to each other by file name, as they do in JupyterLab and on Binder.
    """
    (options,) = (rest[0] for _, handler, *rest in routes if handler is TornadoVoilaHandler)
    others = [
        route for route in routes if route[1] not in (TornadoVoilaHandler, AllowListFileHandler)
    ]
    lessons = [
        (f"/learn/{re.escape(name)}", VisitorPage, options | {"notebook_path": name})
        for name in lesson_pages()
    ]
    return [
        *others,
        ("/", VisitorPage, options),
        *lessons,
        (r"/learn/dashboard\.ipynb", RedirectHandler, {"url": "/", "permanent": False}),
        (r"/learn/?", RedirectHandler, {"url": f"/{INDEX_ADDRESS}", "permanent": False}),
    ]
