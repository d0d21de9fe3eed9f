"""The scripts and stylesheets in `static/`."""

from importlib.resources import files


def asset(*names: str) -> str:
    """The text of the named files, one after another."""
    folder = files(__package__) / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
