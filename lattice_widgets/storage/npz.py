"""A map as NumPy's .npz."""

import io
import math
import zipfile
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..lensing.maps import MagnificationMap
from ..lensing.stars.lattice import MOST_STARS
from ..lensing.support import checks
from .contents import EDGES, MOST_PROFILE_BYTES, VERSION, Contents, check_shape, map_from
from .keywords import NUMBERS
from .reading import checked_version

_MEMBERS = {*NUMBERS, "values", "extent", "positions", "masses", "velocities", "profiles"}
_LONGEST_HEADER = 10_000  # bytes; NumPy's own limit, which it applies only after reading them
_MOST_STAR_BYTES = 32 * MOST_STARS  # for their positions, in the widest complex numbers


def npz_file(contents: Contents) -> bytes:
    members: dict[str, Any] = contents.numbers | contents.stars | {"values": contents.values}
    if contents.profiles:
        members["profiles"] = np.frombuffer(contents.profiles, np.uint8)
    file = io.BytesIO()
    np.savez(file, extent=[members[edge] for edge in EDGES], **members)
    return file.getvalue()


def read_npz(file: BinaryIO) -> MagnificationMap:
    if not zipfile.is_zipfile(file):
        raise ValueError("it is not a whole .npz file")
    with zipfile.ZipFile(file) as archive:
        present = {name.removesuffix(".npy") for name in archive.namelist()}
        version = checked_version(_array(archive, "version"), VERSION)
        saved = {name: _array(archive, name) for name in sorted(present & _MEMBERS)}
    if "profiles" in saved:
        saved["profiles"] = np.asarray(saved["profiles"]).tobytes()
    edges = checks.extent([saved[edge] for edge in EDGES])
    if checks.extent(saved.setdefault("extent", edges)) != edges:
        raise ValueError("its extent disagrees with its xmin, xmax, ymin and ymax; change both")
    return map_from(saved | {"version": version})


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    """One member, whose claimed size is checked before any memory is set aside for it."""
    try:
        entry = archive.getinfo(f"{name}.npy")
    except KeyError:
        raise KeyError(name) from None
    # zipfile unpacks the other methods without a bound, and NumPy never writes them.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is compressed in a way that NumPy does not use")
    with archive.open(entry) as member:
        start = io.BytesIO(member.read(_LONGEST_HEADER))
        first_form = npy.read_magic(start) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_form else npy.read_array_header_2_0
        shape, _, dtype = read_header(start)
        size = math.prod(shape) * dtype.itemsize
        most = MOST_PROFILE_BYTES if name == "profiles" else _MOST_STAR_BYTES
        if name == "values":
            check_shape(shape)
        elif size > most:
            raise ValueError(f"{name} has {size:,} bytes, and the limit is {most:,}")
        if dtype.kind not in ("iuf" if name == "values" else "iufcSU"):
            wanted = "real numbers" if name == "values" else "numbers or text"
            raise ValueError(f"{name} must hold {wanted}, not {dtype}")
        if start.tell() + size != entry.file_size:
            raise ValueError(f"{name} is not as long as its header says")
        member.seek(0)
        array = npy.read_array(member, allow_pickle=False)
    return array if array.ndim else array.item()
