"""Builds the manual: `sphinx-build -W docs docs/_build`. It needs no network."""

from importlib.metadata import version as version_of

project = "Lattice Widgets"
release = version_of("lattice-widgets")
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]

html_theme = "furo"
html_title = project
html_show_copyright = False
myst_heading_anchors = 3  # so that a link to a heading works here as it does in plain Markdown

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words, with their shapes
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"


def keep_bars(app, what, name, thing, options, lines):
    """In our docstrings |γ| is an absolute value, which reStructuredText would read as a macro."""
    lines[:] = [line if ">>>" in line else line.replace("|", r"\|") for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", keep_bars)
