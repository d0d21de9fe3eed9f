"""A map as FITS: the image, its lens in the header, and the stars of a cell in a table."""

import io
from typing import Any, BinaryIO

import numpy as np

from ..lensing.support import checks
from ..lensing.support.arrays import ComplexArray, RealArray
from .contents import EDGES, check_version
from .fits_parts import astropy_fits, card, image_and_stars
from .fits_wcs import placed, wcs_cards

# Each number's FITS keyword and comment.
_CARDS = {
    "version": ("LWFORMAT", "lattice-widgets map format version"),
    "lattice": ("LATTICE", "kind of lattice"),
    "parity": ("PARITY", "images included"),
    "omega": ("OMEGA", "half the least lens separation"),
    "kappa_star": ("KAPPASTR", "convergence in point masses"),
    "kappa_c": ("KAPPAC", "smooth convergence"),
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


def fits_file(
    values: RealArray, positions: ComplexArray, masses: RealArray, numbers: dict[str, Any]
) -> bytes:
    fits = astropy_fits()
    image = fits.PrimaryHDU(values.copy())
    cards = [(key, numbers[name], comment) for name, (key, comment) in _CARDS.items()]
    cards += wcs_cards(checks.extent([numbers[edge] for edge in EDGES]), values.shape)
    for key, value, comment in cards:
        # astropy would cut a float to 20 characters, and lose its last digits.
        exact = f"{key:8}= {value!r:>20} / {comment}".replace("e-", "E-").replace("e+", "E+")
        image.header.append(
            fits.Card.fromstring(exact) if isinstance(value, float) else (key, value, comment)
        )
    image.header["BTYPE"] = "magnification", "mean over each pixel, for a point source"
    columns = [positions.real, positions.imag, masses]
    table = np.rec.fromarrays(columns, names=["X", "Y", "MASS"])  # type: ignore[call-overload]
    file = io.BytesIO()
    fits.HDUList([image, fits.BinTableHDU(table, name="LENSES")]).writeto(file)
    return file.getvalue()


def read_fits(file: BinaryIO) -> dict[str, Any]:
    image, stars = image_and_stars(file)
    header = image.header
    if "LWFORMAT" not in header:
        raise ValueError(
            "it is not a map from save_map, or has lost the header that gives its lens (there is "
            "no LWFORMAT). For a cutout, keep that header, and call "
            "header.update(cutout.wcs.to_header())"
        )
    check_version(card(header, "LWFORMAT"))
    saved = {name: card(header, key) for name, (key, _) in _CARDS.items()}
    edges = checks.extent([saved[edge] for edge in EDGES])
    saved["values"], saved["extent"] = placed(image.data, header, edges)
    if stars is not None:
        x, y, masses = (checks.real_array(key, stars.data[key]) for key in ("X", "Y", "MASS"))
        saved |= {"positions": x + 1j * y, "masses": masses}
    return saved
