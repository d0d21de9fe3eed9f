"""What the maps of a fit cannot show, in sentences for its user."""

import math

from ..lenses.repeats import LEAST_HALF_LIGHT_RADII
from ..stars.lattice import is_moving, is_random_field
from .image_maps import ImageMaps, LensMaps
from .request import Request

_ROUNDING = 1e-6


def caveats(request: Request) -> list[str]:
    return [
        f"Image {name}: {caveat}"
        for name, maps in zip(request.difference.images, request.maps, strict=True)
        for caveat in _of_image(request, maps)
    ]


def _of_image(request: Request, maps: ImageMaps) -> list[str]:
    sizes = request.sizes
    found = []
    if sizes.radii[0] * (1 + _ROUNDING) < maps.resolved_size:
        remedy = "a narrower star field" if isinstance(maps, LensMaps) else "smaller pixels"
        found.append(
            f"its map does not resolve sizes below {sizes.in_words(maps.resolved_size)}, so the "
            f"fit cannot tell those apart. To do so, use {remedy}."
        )
    if maps.lens is None:
        return found
    if is_moving(maps.lens.lattice):
        found.append("its stars have velocities, and the fit holds them still.")
    if is_random_field(maps.lens.lattice):
        period = abs(maps.lens.source_periods[0]) * (1 + _ROUNDING)
        length = request.prior.fast * request.seasons.span
        width = max(LEAST_HALF_LIGHT_RADII * sizes.radii[-1], length)
        remedy = f"Use Lens.star_field with width={math.ceil(width)} or more."
        if length > period:
            found.append(
                f"tracks of {length:.3g} Einstein radii may run over a repeat of its star field, "
                f"which comes every {period:.3g}. {remedy}"
            )
        elif width > period:
            largest = sizes.in_words(period / LEAST_HALF_LIGHT_RADII)
            found.append(f"sizes above {largest} vary too little in so small a field. {remedy}")
    return found
