"""Tying a plain widget's value to a setting."""

from __future__ import annotations

from typing import TypeVar

from ipywidgets import ValueWidget

from .component import Component

W = TypeVar("W", bound=ValueWidget)


def bind(widget: W, owner: Component, name: str) -> W:
    """Keep `widget.value` equal to a setting of its owner's state. Each of its values must do."""
    owner.follow(lambda: setattr(widget, "value", getattr(owner.state, name)), name)
    widget.observe(lambda change: owner.state.update(**{name: change.new}), "value")
    return widget
