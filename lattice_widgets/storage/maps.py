"""Magnification maps as files: FITS and .npz with their whole lens, and those of other codes."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from . import gerlumph, weisenbach
from .contents import contents_of, warn_of_invalid_pixels
from .keywords import NUMBERS
from .npz import npz_file, read_npz
from .paths import FilePath, as_path, write_file

SUFFIXES = (".fits", ".npz")
"""The usual ending of each format."""
_ENDINGS = (*SUFFIXES, ".fit", ".fts", ".fits.gz", ".fit.gz", ".fts.gz")


def save_map(
    magnification_map: MagnificationMap, path: FilePath, *, format: str | None = None
) -> None:
    """Write a map and its whole lens to a file. A failed save leaves an earlier file as it was.

    Parameters
    ----------
    magnification_map : MagnificationMap
        The map.
    path : str or path-like
        Ends in .npz, or in .fits, .fit, .fts or .fits.gz.
    format : {"gerlumph"}, optional
        Makes `path` a GERLUMPH folder. That holds a square map with its width, κ, γ and s, but not
        its centre or its stars.
    """
    if checks.choice("format", format, (None, "gerlumph")) is None:
        write_file(path, map_file(magnification_map, map_suffix(path)))
        return
    folder = as_path(path)
    with _saving(magnification_map):
        is_part = folder.name in (gerlumph.COUNTS, gerlumph.META)
        gerlumph.write_gerlumph(magnification_map, folder.parent if is_part else folder)


@contextmanager
def _saving(saved: MagnificationMap) -> Iterator[None]:
    checks.instance("magnification_map", saved, MagnificationMap, "magnification_map(lens, ...)")
    try:
        yield
    except ValueError as error:
        raise ValueError(f"The map was not saved: {str(error).rstrip('.')}.") from None


def map_suffix(path: FilePath) -> str:
    """The ending of a map's name that gives its format, such as ".fits.gz"."""
    name = as_path(path)
    ending = "".join(name.suffixes[-2:]) if name.suffix.lower() == ".gz" else name.suffix
    return checks.choice("path's ending", ending.lower(), _ENDINGS)


def map_file(saved: MagnificationMap, suffix: str) -> bytes:
    """The content of a file whose name has this ending, as `map_suffix` gives it."""
    with _saving(saved):
        contents = contents_of(saved)
    if suffix == ".npz":
        return npz_file(contents)
    from .fits import fits_file  # which loads astropy

    content = fits_file(contents)
    return gzip.compress(content, mtime=0) if suffix.endswith(".gz") else content


def load_map(path: FilePath) -> MagnificationMap:
    """Read a map from `save_map`, from Wambsganss's or Weisenbach's code, or from GERLUMPH.

    Parameters
    ----------
    path : str or path-like
        The file. A FITS map may have been cropped or flipped, and lies where its WCS says.
        For Weisenbach's code it is the magnifications, with the parameters and any stars beside
        them. For GERLUMPH it is the folder.

    Returns
    -------
    MagnificationMap
        With its lens. One from another code has none, but has its `kappa`, `gamma` and
        `smooth_fraction`.

    Raises
    ------
    ValueError
        If the file is damaged, or contradicts itself.

    Warns
    -----
    UserWarning
        If pixels are negative or not finite, or lie on the floor of Wambsganss's format; and for a
        GERLUMPH folder that version 0.1.0 wrote, which other codes read transposed.
    """
    source = as_path(path)
    with np.errstate(all="ignore"):
        try:
            loaded = _read(source)
        except KeyError as missing:
            part = missing.args[0]
            if part in NUMBERS and source.suffix.lower() != ".npz":
                part, _ = NUMBERS[part]
            cause = f"it is not a map from save_map, or a part is missing ({part})"
        except (TypeError, ValueError) as error:
            cause = str(error).strip().rstrip(".")
        except (MemoryError, FileNotFoundError, PermissionError, IsADirectoryError, Warning):
            raise
        except Exception as error:  # zipfile, zlib, NumPy and astropy each have many of their own
            cause = f"it is damaged ({type(error).__name__}: {str(error).strip().rstrip('.')})"
        else:
            warn_of_invalid_pixels(loaded, source.name)
            return loaded
    raise ValueError(f"{source.name!r} was not loaded: {cause}.")


def _read(path: Path) -> MagnificationMap:
    name = path.name
    if path.is_dir():
        found = list(path.glob(f"*{weisenbach.MAP}"))
        if len(found) == 1 and not (path / gerlumph.META).exists():
            return weisenbach.read_weisenbach(found[0])
        return gerlumph.read_gerlumph(path)
    if name.endswith(weisenbach.PARAMETERS):
        path = path.with_name(name.removesuffix(weisenbach.PARAMETERS) + weisenbach.MAP)
    if name == gerlumph.META or path.suffix.lower() in (".bin", ""):
        path.stat()  # A missing file is not a damaged one.
    if name in (gerlumph.COUNTS, gerlumph.META):
        return gerlumph.read_gerlumph(path.parent)
    if path.suffix.lower() == ".bin":
        return weisenbach.read_weisenbach(path)
    suffix = map_suffix(path)
    with path.open("rb") as file:
        if suffix == ".npz":
            return read_npz(file)
        from .fits import read_fits  # which loads astropy

        return read_fits(file)
