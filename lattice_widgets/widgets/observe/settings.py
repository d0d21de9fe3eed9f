"""The part of the state that describes an observation."""

from __future__ import annotations

from traitlets import HasTraits

from ...lensing.sources.profiles import PROFILES
from ..settings import Choice, Point, Real, Switch, Window


class ObservationSettings(HasTraits):
    """A straight track, the size and profile of the source, and the Observe tab's two views."""

    # It passes through the default source.
    track_start = Point(-0.87 - 0.25j, reach=1e6).tag(group="source")
    track_end = Point(0.93 + 0.35j, reach=1e6).tag(group="source")
    source_radius = Real(0.03, 0.0, 1e3).tag(group="source")
    source_profile = Choice("uniform", tuple(PROFILES)).tag(group="source")
    limb_darkening = Real(0.6, 0.0, 1.0).tag(group="source")

    map_view = Window().tag(group="view")
    picture_view = Window().tag(group="view")

    show_map_caustics = Switch(True).tag(group="display")
    show_picture_marks = Switch(True).tag(group="display")
