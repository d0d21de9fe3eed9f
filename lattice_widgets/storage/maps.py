"""Magnification maps as FITS and as NumPy's .npz, each with its whole lens."""

import gzip

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from .contents import checked_values, numbers_of, rebuilt
from .fits import fits_file, read_fits
from .fits_parts import astropy_fits
from .npz import npz_file, read_npz
from .paths import FilePath, as_path, write_file

SUFFIXES = (".fits", ".npz")
"""The usual ending of each format."""
_ENDINGS = (*SUFFIXES, ".fit", ".fts", ".fits.gz", ".fit.gz", ".fts.gz")


def save_map(magnification_map: MagnificationMap, path: FilePath) -> None:
    """Write a map and its lens as .npz, or as .fits, .fit, .fts or .fits.gz, which need astropy."""
    write_file(path, map_file(magnification_map, map_suffix(path)))


def map_suffix(path: FilePath) -> str:
    """The ending of a map's name that gives its format, such as ".fits.gz"."""
    name = as_path(path)
    ending = "".join(name.suffixes[-2:]) if name.suffix.lower() == ".gz" else name.suffix
    return checks.choice("path's ending", ending.lower(), _ENDINGS)


def map_file(saved: MagnificationMap, suffix: str) -> bytes:
    checks.instance("magnification_map", saved, MagnificationMap, "magnification_map(lens, ...)")
    suffix = checks.choice("path's ending", suffix.lower(), _ENDINGS)
    try:
        values = checked_values(saved.values)
    except ValueError as error:
        raise ValueError(f"The map was not saved: {str(error).rstrip('.')}.") from None
    lattice, write = saved.lens.lattice, npz_file if suffix == ".npz" else fits_file
    content = write(values, lattice.positions, lattice.masses, numbers_of(saved))
    return gzip.compress(content, mtime=0) if suffix.endswith(".gz") else content


def load_map(path: FilePath) -> MagnificationMap:
    """A map that `save_map` wrote, with its lens. A FITS map lies where its WCS says."""
    source = as_path(path)
    read = read_npz if map_suffix(source) == ".npz" else read_fits
    if read is read_fits:
        astropy_fits()  # its absence is no fault of the file
    with source.open("rb") as file, np.errstate(all="ignore"):
        try:
            return rebuilt(read(file))
        except KeyError as missing:
            cause = f"it is not a map from save_map, or a part is missing ({missing.args[0]})"
        except (TypeError, ValueError) as error:
            cause = str(error).strip().rstrip(".")
        except MemoryError:
            raise
        except Exception as error:  # zipfile, zlib, NumPy and astropy each have many of their own
            cause = f"it is damaged ({type(error).__name__}: {str(error).strip().rstrip('.')})"
    raise ValueError(f"{source.name!r} was not loaded: {cause}.")
