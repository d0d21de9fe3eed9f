"""Magnification maps as FITS and as NumPy's .npz, each with its whole lens."""

import io
import zipfile
from typing import Any

import numpy as np

from ..extras import require
from ..lensing import checks
from ..lensing.lattice import Lattice
from ..lensing.lens import Lens
from ..lensing.maps import MagnificationMap
from .paths import FilePath, as_path, write_file

VERSION = 1
SUFFIXES = (".fits", ".npz")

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
_EDGES = ("xmin", "xmax", "ymin", "ymax")


def save_map(magnification_map: MagnificationMap, path: FilePath) -> None:
    """Write a map and its lens to a file that ends in .fits (which needs astropy) or .npz."""
    write_file(path, map_file(magnification_map, map_suffix(path)))


def map_suffix(path: FilePath) -> str:
    """The ending of a map's name that gives its format."""
    return checks.choice("path's ending", as_path(path).suffix.lower(), SUFFIXES)


def map_file(saved: MagnificationMap, suffix: str) -> bytes:
    checks.instance("magnification_map", saved, MagnificationMap, "magnification_map(lens, ...)")
    suffix = checks.choice("path's ending", suffix.lower(), SUFFIXES)
    lens, lattice = saved.lens, saved.lens.lattice
    numbers = {
        "version": VERSION,
        "lattice": lattice.kind or "custom",
        "parity": saved.parity or "both",
        "omega": lattice.omega,
        "kappa_star": lattice.kappa_star,
        "kappa_c": lens.kappa_c,
        **dict(zip(_EDGES, saved.extent, strict=True)),
    }
    for name, z in zip(
        ("shear", "period_a", "period_b"), (lens.shear, *lattice.periods), strict=True
    ):
        numbers |= {f"{name}_x": z.real, f"{name}_y": z.imag}
    file = io.BytesIO()
    if suffix == ".npz":
        arrays = {"values": saved.values, "positions": lattice.positions, "masses": lattice.masses}
        np.savez(file, extent=saved.extent, **arrays, **numbers)  # type: ignore[arg-type]
    else:
        _fits(saved, numbers).writeto(file)
    return file.getvalue()


def _fits(saved: MagnificationMap, numbers: dict[str, Any]) -> Any:
    fits = require("astropy.io.fits", "astropy", "FITS")
    image = fits.PrimaryHDU(saved.values.copy())
    cards = [(key, numbers[name], comment) for name, (key, comment) in _CARDS.items()]
    for axis, name, count in ((1, "X", saved.values.shape[1]), (2, "Y", saved.values.shape[0])):
        low, high = saved.extent[2 * axis - 2 : 2 * axis]
        cards += [
            (f"CTYPE{axis}", name, "linear, in the source plane"),
            (f"CRPIX{axis}", 0.5, "the first pixel's outer edge"),
            (f"CRVAL{axis}", low, "Einstein radii"),
            (f"CDELT{axis}", (high - low) / count, "Einstein radii"),
        ]
    for key, value, comment in cards:
        # astropy would cut a float to 20 characters, and lose its last digits.
        exact = f"{key:8}= {value!r:>20} / {comment}".replace("e-", "E-").replace("e+", "E+")
        card = fits.Card.fromstring(exact) if isinstance(value, float) else (key, value, comment)
        image.header.append(card)
    image.header["BTYPE"] = "magnification", "mean over each pixel, for a point source"
    lattice = saved.lens.lattice
    columns = [lattice.positions.real, lattice.positions.imag, lattice.masses]
    table = np.rec.fromarrays(columns, names=["X", "Y", "MASS"])  # type: ignore[call-overload]
    return fits.HDUList([image, fits.BinTableHDU(table, name="LENSES")])


def load_map(path: FilePath) -> MagnificationMap:
    """A map that `save_map` wrote, with its lens."""
    source = as_path(path)
    suffix = checks.choice("path's ending", source.suffix.lower(), SUFFIXES)
    with source.open("rb") as file:
        try:
            return _rebuilt(_read_npz(file) if suffix == ".npz" else _read_fits(file))
        except KeyError as missing:
            cause = f"it is not a map from save_map ({missing.args[0]})"
        except (OSError, EOFError, TypeError, ValueError, zipfile.BadZipFile) as error:
            cause = str(error).rstrip(".")
    raise ValueError(f"{source.name!r} was not loaded: {cause}.")


def _read_npz(file: Any) -> dict[str, Any]:
    if not zipfile.is_zipfile(file):
        raise ValueError("it is not a whole .npz file")
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        _check_version(arrays["version"].item())
        return {name: array if array.ndim else array.item() for name, array in arrays.items()}


def _read_fits(file: Any) -> dict[str, Any]:
    with require("astropy.io.fits", "astropy", "FITS").open(file, memmap=False) as parts:
        header = parts[0].header
        _check_version(header["LWFORMAT"])
        table = parts["LENSES"].data
        return {name: header[key] for name, (key, _) in _CARDS.items()} | {
            "values": parts[0].data,
            "positions": table["X"] + 1j * table["Y"],
            "masses": table["MASS"],
        }


def _check_version(version: Any) -> None:
    if checks.whole_number("its format version", version, 1) > VERSION:
        raise ValueError(
            f"its format version, {version}, is newer than the {VERSION} that this "
            "lattice-widgets reads; upgrade it"
        )


def _rebuilt(saved: dict[str, Any]) -> MagnificationMap:
    shear, *periods = (
        complex(saved[f"{name}_x"], saved[f"{name}_y"])
        for name in ("shear", "period_a", "period_b")
    )
    if saved["lattice"] == "custom":
        lattice = Lattice(periods, saved["positions"], saved["masses"])
    else:
        lattice = Lattice.regular(saved["lattice"], saved["omega"])
    return MagnificationMap(
        np.array(saved["values"], float),
        checks.extent([saved[edge] for edge in _EDGES]),
        Lens(lattice._labelled(kappa_star=saved["kappa_star"]), shear, saved["kappa_c"]),
        None if saved["parity"] == "both" else saved["parity"],
    )
