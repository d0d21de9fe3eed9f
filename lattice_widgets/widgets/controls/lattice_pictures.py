"""A small picture of each kind of lattice, for its button."""

from __future__ import annotations

from functools import cache
from urllib.parse import quote

import numpy as np

from ...lensing.stars.lattice import Lattice
from ..model.lattice_specification import KINDS, RANDOM
from ..model.view import View


@cache
def picture_rules() -> str:
    """Buttons take no markup, so each gets its picture as a mask from a style rule."""
    # Each lattice, the length of the longest bond to draw, and the middle of the picture.
    samples = {
        "square": (Lattice.square(0.62), 1.3, 0j),
        "triangular": (Lattice.triangular(0.62), 1.3, 0j),
        "honeycomb": (Lattice.honeycomb(0.5), 1.1, 0j),
        "rectangular": (Lattice.rectangular(0.45, aspect=2), 1.9, 0.9j),
        "kagome": (Lattice.kagome(0.42), 0.9, 0.42 * (3 + 3**0.5 * 1j)),
        RANDOM: (Lattice.square(0.5).supercell(5, 3).jittered(0.22, seed=3), 0.0, 0j),
    }
    return "".join(
        f".lw-lattices button:nth-of-type({KINDS.index(kind) + 1})"
        f'{{--lw-picture:url("data:image/svg+xml,{quote(_picture(*sample), safe=" =/")}")}}'
        for kind, sample in samples.items()
    )


def _picture(lattice: Lattice, bond: float, middle: complex) -> str:
    """A patch of the lattice as SVG, with a bond between neighbours."""
    points = lattice.lenses_in(View(middle.real, middle.imag, 6.4).extent)[0] - middle
    first, second = np.nonzero(np.triu(abs(points[:, None] - points) < bond, 1))
    bonds = "".join(
        f"M{a.real:.2f} {a.imag:.2f}L{b.real:.2f} {b.imag:.2f}"
        for a, b in zip(points[first], points[second], strict=True)
    )
    dots = "".join(f"M{z.real:.2f} {z.imag:.2f}h0" for z in points)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-2.3 -1.55 4.6 3.1" stroke="#000">'
        f'<path d="{bonds}" stroke-width=".07" opacity=".45"/>'
        f'<path d="{dots}" stroke-width=".42" stroke-linecap="round"/></svg>'
    )
