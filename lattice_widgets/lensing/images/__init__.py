"""Solves the lens equation for a point source.

The mean mapping M puts each star at some place in the source plane. A star whose place is far
from the source is a *far* star. It has exactly one image, a faint saddle close beside it (An 2007,
§4.1). The finitely many other images are *near* images: they are searched for, and the list is
verified against winding numbers. The far images are summed: by `tapered_sum` in a cell of few
stars, and by `gridded_sum` in one of many.

`tracking` is a much quicker search for pictures that move, and confirms nothing.
"""

from .delays import first_arrival, relative_delays
from .point_source import Images, find_images, search_size
from .tracking import TrackedImages, track_images

__all__ = [
    "Images",
    "TrackedImages",
    "find_images",
    "first_arrival",
    "relative_delays",
    "search_size",
    "track_images",
]
