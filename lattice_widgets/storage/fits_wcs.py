"""Where a FITS map lies in the source plane. Tools that crop or rebin it update only the WCS."""

import re
from typing import Any

import numpy as np
from astropy.io import fits

from ..lensing.support import checks
from ..lensing.support.arrays import AnyArray, Extent
from .contents import agree
from .fits_parts import card

_LINEAR = re.compile(r"(CRPIX|CRVAL|CDELT|CROTA)[12]|(PC|CD)[12]_[12]|(PC|CD)00[12]00[12]")
_DISTORTION = re.compile(r"[AB]_ORDER|(CPDIS|CQDIS|D2IMDIS)[12]")
# astropy writes a WCS with 14 digits.
_ROUNDING = 1e-12


def wcs_cards(extent: Extent, shape: tuple[int, ...]) -> list[tuple[str, Any, str]]:
    cards: list[tuple[str, Any, str]] = []
    for axis, name, count in ((1, "X", shape[1]), (2, "Y", shape[0])):
        low, high = extent[2 * axis - 2 : 2 * axis]
        cards += [
            (f"CTYPE{axis}", name, "linear, in the source plane"),
            (f"CRPIX{axis}", 0.5, "the first pixel's outer edge"),
            (f"CRVAL{axis}", low, "Einstein radii"),
            (f"CDELT{axis}", (high - low) / count, "Einstein radii"),
        ]
    return cards


def pixels_and_extent(values: AnyArray, header: Any, saved: Extent) -> tuple[AnyArray, Extent]:
    """The pixels with x and y rising, and their extent. `saved` is that of the map as written."""
    linear = {
        key: checks.real_number(key, card(header, key)) for key in header if _LINEAR.fullmatch(key)
    }
    swapped = _axes_are_swapped(header)
    if not linear:
        return values, saved
    written = None if swapped else _shape_as_written(linear, saved)
    if written == values.shape:
        return values, saved
    # A crop at the first pixel changes no number of the WCS, but astropy marks any that it writes.
    if written and "WCSAXES" not in header:
        raise ValueError(
            f"it has {values.shape[0]} × {values.shape[1]} pixels, but its header is still that of "
            f"{written[0]} × {written[1]}, so their place is unknown. Update the WCS, as with "
            "header.update(cutout.wcs.to_header()); if it is right, set XMAX and YMAX to match"
        )
    x, y = _outer_edges(linear, values.shape)
    if swapped:
        values, x, y = values.T, y, x
    values = values[:: 1 if y[0] < y[1] else -1, :: 1 if x[0] < x[1] else -1]
    xmin, xmax = _with_saved_digits(sorted(x), saved[:2], values.shape[1])
    ymin, ymax = _with_saved_digits(sorted(y), saved[2:], values.shape[0])
    return values, (xmin, xmax, ymin, ymax)


def _axes_are_swapped(header: Any) -> bool:
    names = [str(header.get(f"CTYPE{axis}") or "").strip().upper() for axis in (1, 2)]
    if units := header.get("CUNIT1") or header.get("CUNIT2"):
        raise ValueError(f"its WCS is in {units}, and a map's must be in Einstein radii")
    if any(map(_DISTORTION.fullmatch, header)):
        raise ValueError("its WCS has a distortion, and a map's must be linear")
    if names not in (["X", "Y"], ["Y", "X"], ["", ""], ["LINEAR", "LINEAR"]):
        raise ValueError(f"its WCS has the axes {names}, and a map's are X and Y")
    return names == ["Y", "X"]


def _shape_as_written(linear: dict[str, float], saved: Extent) -> tuple[int, int] | None:
    """The shape for which `save_map` would write this very WCS, if there is one."""
    steps = linear.get("CDELT2", 0), linear.get("CDELT1", 0)
    counts = np.divide([saved[3] - saved[2], saved[1] - saved[0]], steps)
    if not (np.isfinite(counts).all() and counts.min() > 0.5):
        return None
    rows, columns = (round(count) for count in counts.tolist())
    cards = {key: value for key, value, _ in wcs_cards(saved, (rows, columns))}
    numbers = {key: value for key, value in cards.items() if _LINEAR.fullmatch(key)}
    same = linear.keys() == numbers.keys() and all(
        abs(linear[key] - value) <= (_ROUNDING * value if key.startswith("CDELT") else 0)
        for key, value in numbers.items()
    )
    return (rows, columns) if same else None


def _outer_edges(linear: dict[str, float], shape: tuple[int, ...]) -> list[list[float]]:
    """The coordinates of the first and the last pixel's outer edge, along each FITS axis."""
    matrix = any(key.startswith(("CD1", "CD2", "CD0")) for key in linear)
    for name in ("CRPIX", "CRVAL") if matrix else ("CRPIX", "CRVAL", "CDELT"):
        for key in (f"{name}1", f"{name}2"):
            if key not in linear:
                raise ValueError(f"its WCS has no {key}")
    if matrix and any(key.startswith("PC") for key in linear):
        # Updating a header that has a CD matrix adds astropy's PC matrix beside it.
        by_pc, by_cd = (
            _outer_edges({key: linear[key] for key in linear if not other.match(key)}, shape)
            for other in (re.compile(r"CD\d"), re.compile("PC"))
        )
        if not agree(by_pc, by_cd):
            raise ValueError("its WCS has a PC and a CD matrix that disagree; delete the stale one")
        return by_pc
    # It takes a second to import, and only an edited map needs it.
    from astropy.wcs import WCS, SingularMatrixError

    rows, columns = shape
    corners = [[0.5, 0.5], [columns + 0.5, 0.5], [0.5, rows + 0.5]]
    try:
        wcs = WCS(fits.Header(linear), naxis=2, fix=False)
        first, along, up = wcs.wcs_pix2world(corners, 1).tolist()
    except SingularMatrixError:
        raise ValueError("its WCS gives the pixels no area") from None
    steps = abs(wcs.wcs.get_cdelt()[:, None] * wcs.wcs.get_pc())
    skewed = steps[0, 1] > _ROUNDING * steps[0, 0] or steps[1, 0] > _ROUNDING * steps[1, 1]
    # astropy ignores CROTA on axes that are not celestial.
    if skewed or linear.get("CROTA1", 0) % 360 or linear.get("CROTA2", 0) % 360:
        raise ValueError("its WCS is rotated or skewed, and a map's rows must run along x")
    return [[first[0], along[0]], [first[1], up[1]]]


def _with_saved_digits(edges: list[float], saved: tuple[float, ...], pixels: int) -> list[float]:
    """An edge that has not moved gets back the digits that rewriting the WCS took from it."""
    slack = min(_ROUNDING * max(map(abs, saved)), (edges[1] - edges[0]) / pixels / 10)
    return [old if abs(new - old) <= slack else new for new, old in zip(edges, saved, strict=True)]
