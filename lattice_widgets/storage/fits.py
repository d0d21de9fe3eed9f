"""A map as FITS: the image, its lens in the header, and the stars of a cell in a table."""

import io
from typing import Any, BinaryIO

import numpy as np

from ..lensing.support import checks
from ..lensing.support.notices import warn
from .contents import EDGES, Contents, check_version, number_names
from .fits_parts import astropy_fits, card, map_parts
from .fits_wcs import placed, wcs_cards
from .wambsganss import is_from_microlens, read_microlens

# Each number's FITS keyword and comment.
_CARDS = {
    "version": ("LWFORMAT", "lattice-widgets map format version"),
    "lattice": ("LATTICE", "kind of lattice"),
    "parity": ("PARITY", "images included"),
    "omega": ("OMEGA", "half the least lens separation"),
    "kappa_star": ("KAPPASTR", "convergence in point masses"),
    "kappa_c": ("KAPPAC", "smooth convergence"),
    "kappa": ("KAPPA", "total convergence"),
    "smooth_fraction": ("SMOOTH", "share of KAPPA that is smooth"),
    "shear_x": ("GAMMA1", "external shear, real part"),
    "shear_y": ("GAMMA2", "external shear, imaginary part"),
    "period_a_x": ("PERIODAX", "first period"),
    "period_a_y": ("PERIODAY", "first period"),
    "period_b_x": ("PERIODBX", "second period"),
    "period_b_y": ("PERIODBY", "second period"),
    "xmin": ("XMIN", "edge of the map"),
    "xmax": ("XMAX", "edge of the map"),
    "ymin": ("YMIN", "edge of the map"),
    "ymax": ("YMAX", "edge of the map"),
}


def fits_file(contents: Contents) -> bytes:
    fits = astropy_fits()
    values, numbers, stars, profiles = contents
    image = fits.PrimaryHDU(values.copy())
    cards = [
        (key, numbers[name], comment) for name, (key, comment) in _CARDS.items() if name in numbers
    ]
    cards += wcs_cards(checks.extent([numbers[edge] for edge in EDGES]), values.shape)
    for key, value, comment in cards:
        # astropy would cut a float to 20 characters, and lose its last digits.
        exact = f"{key:8}= {value!r:>20} / {comment}".replace("e-", "E-").replace("e+", "E+")
        image.header.append(
            fits.Card.fromstring(exact) if isinstance(value, float) else (key, value, comment)
        )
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


def read_fits(file: BinaryIO) -> dict[str, Any]:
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
    check_version(card(header, "LWFORMAT"))
    saved = {name: card(header, _CARDS[name][0]) for name in number_names(card(header, "LATTICE"))}
    if header.get("CONVOLVD") and not profiles:
        warn("The map is convolved, but its extension PROFILES is gone, so its source is unknown.")
    saved["profiles"] = profiles
    edges = checks.extent([saved[edge] for edge in EDGES])
    saved["values"], saved["extent"] = placed(image.data, header, edges)
    if stars is not None:
        x, y, masses = (checks.real_array(key, stars.data[key]) for key in ("X", "Y", "MASS"))
        saved |= {"positions": x + 1j * y, "masses": masses}
        if "VX" in map(str.upper, stars.columns.names):
            vx, vy = (checks.real_array(key, stars.data[key]) for key in ("VX", "VY"))
            saved["velocities"] = vx + 1j * vy
    return saved
