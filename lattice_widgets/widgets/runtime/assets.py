"""The page's scripts and stylesheets."""

from importlib.resources import files

_WIDGETS = __name__.rsplit(".", 2)[0]


def asset(*names: str, package: str | None = None) -> str:
    """The text of files in the `static` folder of a package, by default of `widgets` itself."""
    folder = files(package or _WIDGETS) / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
