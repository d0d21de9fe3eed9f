"""The parts of a FITS file, gzipped or not, read no further than their checked sizes.

astropy believes a header, and sets aside whatever memory it claims.
"""

import gzip
import math
from collections.abc import Iterator
from typing import Any

from astropy.io import fits

from ..lensing.maps.pixels import MOST_PIXELS
from ..lensing.stars.lattice import MOST_STARS
from ..lensing.support import checks
from .contents import MOST_PROFILE_BYTES, check_shape

_BLOCK, _CARD = 2880, 80  # bytes, by the FITS standard
_MOST_AXES = _MOST_COLUMNS = 999  # likewise
_MOST_HEADER_BLOCKS = 1000
_MOST_PARTS = 100
_LONGEST_ROW = 1000  # bytes; the three numbers of a star take 24
_MOST_BYTES = 4 * 8 * MOST_PIXELS  # the largest map, and three more images that a user added


def card(header: Any, key: str) -> Any:
    """A keyword's value, which must be there, and the same wherever it is repeated."""
    if key not in header:
        raise KeyError(key)
    values = [header[key, repeat] for repeat in range(header.count(key))]
    if any(value != values[0] for value in values):
        raise ValueError(f"its header gives {key} more than once, with different values")
    return values[0]


def map_parts(file: Any) -> tuple[Any, Any, bytes]:
    """The primary image, the table LENSES or None, and the bytes of any extension PROFILES."""
    image = None
    stars = None
    profiles = b""
    zipped = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream = gzip.GzipFile(fileobj=file) if zipped else file
    for text, header in _headers(stream):
        if image is None:
            check_shape(_shape(header))
            image = fits.PrimaryHDU.fromstring(text + _data(stream, header), uint=True)
        elif stars is None and str(header.get("EXTNAME")).upper() == "LENSES":
            checks.whole_number("the number of stars", card(header, "NAXIS2"), 0, MOST_STARS)
            checks.whole_number("the width of LENSES", card(header, "NAXIS1"), 1, _LONGEST_ROW)
            checks.whole_number("TFIELDS", card(header, "TFIELDS"), 1, _MOST_COLUMNS)
            empty_image = fits.PrimaryHDU().header.tostring().encode()
            stars = fits.HDUList.fromstring(empty_image + text + _data(stream, header))[1]
        elif not profiles and str(header.get("EXTNAME")).upper() == "PROFILES":
            size = checks.whole_number(
                "the size of PROFILES", _size(stream, header), 0, MOST_PROFILE_BYTES
            )
            profiles = _data(stream, header)[:size]
        else:
            stream.seek(_padded(_size(stream, header)), 1)
    if image is None:
        raise ValueError("it is not a FITS file")
    return image, stars, profiles


def _headers(stream: Any) -> Iterator[tuple[bytes, Any]]:
    """Each header in turn. The caller must move the stream past its data."""
    for opening in (b"SIMPLE  ", *[b"XTENSION"] * _MOST_PARTS):
        blocks = [stream.read(_BLOCK)]
        if not blocks[0].startswith(opening):
            # The standard allows other records at the end. Reaching it makes gzip check its sum.
            if opening == b"XTENSION":
                stream.read(_MOST_HEADER_BLOCKS * _BLOCK)
            return
        while not any(blocks[-1].startswith(b"END     ", at) for at in range(0, _BLOCK, _CARD)):
            if len(blocks[-1]) < _BLOCK or len(blocks) == _MOST_HEADER_BLOCKS:
                raise ValueError("one of its headers has no end")
            blocks.append(stream.read(_BLOCK))
        text = b"".join(blocks)
        yield text, fits.Header.fromstring(text)
    raise ValueError(f"it has {_MOST_PARTS} extensions or more, which is past the limit")


def _shape(header: Any) -> tuple[int, ...]:
    axes = checks.whole_number("NAXIS", card(header, "NAXIS"), 0, _MOST_AXES)
    keys = [f"NAXIS{axis}" for axis in range(axes, 0, -1)]
    return tuple(checks.whole_number(key, card(header, key), 0) for key in keys)


def _size(stream: Any, header: Any) -> int:
    """The bytes of data that follow a header."""
    if (bits := card(header, "BITPIX")) not in (8, 16, 32, 64, -32, -64):
        raise ValueError(f"its BITPIX, {bits!r}, is not one that FITS allows")
    shape = _shape(header)
    heap = checks.whole_number("PCOUNT", header.get("PCOUNT", 0), 0)
    size = abs(int(bits)) // 8 * (math.prod(shape) + heap) if shape else 0
    if stream.tell() + size > _MOST_BYTES:
        raise ValueError(f"its headers claim over {_MOST_BYTES:,} bytes, which is the limit")
    return size


def _padded(size: int) -> int:
    return size + -size % _BLOCK


def _data(stream: Any, header: Any) -> bytes:
    if checks.whole_number("PCOUNT", header.get("PCOUNT", 0), 0) >= _LONGEST_ROW * MOST_STARS:
        raise ValueError("its PCOUNT is past the limit for a map and its stars")
    size = _size(stream, header)
    data = stream.read(_padded(size))
    if len(data) < size:
        raise ValueError("it is cut short: it holds less data than its header says")
    return data.ljust(_padded(size), b"\0")
