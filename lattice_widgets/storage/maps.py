"""Magnification maps as FITS and as NumPy's .npz, each with its whole lens."""

import gzip

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from .contents import checked_values, numbers_of, rebuilt, warn_of_odd_pixels
from .fits import fits_file, read_fits
from .fits_parts import astropy_fits
from .npz import npz_file, read_npz
from .paths import FilePath, as_path, write_file

SUFFIXES = (".fits", ".npz")
"""The usual ending of each format."""
_ENDINGS = (*SUFFIXES, ".fit", ".fts", ".fits.gz", ".fit.gz", ".fts.gz")


def save_map(magnification_map: MagnificationMap, path: FilePath) -> None:
    """Write a map and its whole lens to a file. A failed save leaves an earlier file as it was.

    Parameters
    ----------
    magnification_map : MagnificationMap
        The map.
    path : str or path-like
        Ends in .npz, or in .fits, .fit, .fts or .fits.gz, which need astropy.
    """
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
    """Read a map that `save_map` wrote.

    Parameters
    ----------
    path : str or path-like
        The file. A FITS map may have been cropped or flipped, and lies where its WCS says.

    Returns
    -------
    MagnificationMap
        With its lens.

    Raises
    ------
    ValueError
        If the file is damaged, or contradicts itself.

    Warns
    -----
    UserWarning
        If pixels are negative or not finite.
    """
    source = as_path(path)
    read = read_npz if map_suffix(source) == ".npz" else read_fits
    if read is read_fits:
        astropy_fits()  # its absence is no fault of the file
    with source.open("rb") as file, np.errstate(all="ignore"):
        try:
            loaded = rebuilt(read(file))
        except KeyError as missing:
            cause = f"it is not a map from save_map, or a part is missing ({missing.args[0]})"
        except (TypeError, ValueError) as error:
            cause = str(error).strip().rstrip(".")
        except MemoryError:
            raise
        except Exception as error:  # zipfile, zlib, NumPy and astropy each have many of their own
            cause = f"it is damaged ({type(error).__name__}: {str(error).strip().rstrip('.')})"
        else:
            warn_of_odd_pixels(loaded.values, source.name)
            return loaded
    raise ValueError(f"{source.name!r} was not loaded: {cause}.")
