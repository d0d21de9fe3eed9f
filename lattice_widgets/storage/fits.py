"""A map as FITS: the image, its lens in the header, and the stars of a cell in a table."""

import io
from typing import BinaryIO

import numpy as np
from astropy.io import fits

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from ..lensing.support.notices import warn
from .contents import EDGES, VERSION, Contents, map_from
from .fits_parts import card, map_parts
from .fits_wcs import pixels_and_extent, wcs_cards
from .keywords import NUMBERS
from .reading import checked_version
from .wambsganss import is_from_microlens, read_microlens


def fits_file(contents: Contents) -> bytes:
    values, numbers, stars, profiles = contents
    image = fits.PrimaryHDU(values.copy())
    cards = [
        (key, numbers[name], comment) for name, (key, comment) in NUMBERS.items() if name in numbers
    ]
    cards += wcs_cards(checks.extent([numbers[edge] for edge in EDGES]), values.shape)
    for key, value, comment in cards:
        if isinstance(value, float):
            # astropy would cut it to 20 characters, and lose its last digits.
            image.header.append(
                fits.Card.fromstring(f"{key:8}= {str(value).upper():>20} / {comment}"[:80])
            )
        else:
            # A long text needs the comment's room.
            image.header.append((key, value, comment if len(str(value)) <= 18 else ""))
    source = (
        "for the source in PROFILES" if profiles else "mean over each pixel, for a point source"
    )
    image.header["BTYPE"] = "magnification", source
    parts = [image]
    if stars:
        columns = {"X": stars["positions"].real, "Y": stars["positions"].imag}
        columns["MASS"] = stars["masses"]
        if "velocities" in stars:
            columns |= {"VX": stars["velocities"].real, "VY": stars["velocities"].imag}
        table = np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]
        parts.append(fits.BinTableHDU(table, name="LENSES"))
    if profiles:
        image.header["CONVOLVD"] = True, "PROFILES holds the source, as JSON"
        parts.append(fits.ImageHDU(np.frombuffer(profiles, np.uint8), name="PROFILES"))
    file = io.BytesIO()
    fits.HDUList(parts).writeto(file)
    return file.getvalue()


def read_fits(file: BinaryIO) -> MagnificationMap:
    image, stars, profiles = map_parts(file)
    header = image.header
    if "LWFORMAT" not in header and is_from_microlens(header):
        return read_microlens(image)
    if "LWFORMAT" not in header:
        raise ValueError(
            "it is not a map from save_map, or has lost the header that gives its lens (there is "
            "no LWFORMAT). For a cutout, keep that header, and call "
            "header.update(cutout.wcs.to_header())"
        )
    saved = {name: card(header, key) for name, (key, _) in NUMBERS.items() if key in header}
    saved["version"] = checked_version(saved["version"], VERSION)
    if header.get("CONVOLVD") and not profiles:
        warn("The map is convolved, but its extension PROFILES is gone, so its source is unknown.")
    saved["profiles"] = profiles
    edges = checks.extent([saved[edge] for edge in EDGES])
    saved["values"], saved["extent"] = pixels_and_extent(image.data, header, edges)
    if stars is not None:
        x, y, masses = (checks.real_array(key, stars.data[key]) for key in ("X", "Y", "MASS"))
        saved |= {"positions": x + 1j * y, "masses": masses}
        if "VX" in map(str.upper, stars.columns.names):
            vx, vy = (checks.real_array(key, stars.data[key]) for key in ("VX", "VY"))
            saved["velocities"] = vx + 1j * vy
    return map_from(saved)
