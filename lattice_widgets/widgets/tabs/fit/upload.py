"""A visitor's own file. Only its bytes reach the kernel, which is that visitor's alone."""

from __future__ import annotations

import re
import warnings

from anywidget import AnyWidget
from traitlets import Int

from ....lensing.fitting.photometry import Photometry
from ....storage.photometry.columns import Columns
from ....storage.photometry.loading import read_photometry
from ...formats.numbers import quoted
from ...runtime.assets import asset

# Voilà drops a message of over 10 MB without a word, so the browser sends none of a larger file.
MOST_BYTES = 5_000_000


class UploadButton(AnyWidget):
    """Sends a file's name and size, and its bytes unless there are too many."""

    _esm = asset("upload.js", package=__package__)

    most_bytes = Int(MOST_BYTES).tag(sync=True)


def check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{quoted(name)} has {size / 1e6:,.1f} MB, and the page takes {MOST_BYTES / 1e6:g} MB. "
            "Keep only the light curves in it, or use load_photometry in Python"
        )


def read_upload(name: str, content: bytes, columns: str, band: str) -> tuple[Photometry, list[str]]:
    """The light curves, and whatever the reader warned of. `columns` and `band` are as typed."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        photometry = read_photometry(
            content,
            quoted(name),
            _typed_columns(columns),
            band.strip().removeprefix("band=").strip("'\"") or None,
        )
    return photometry, [str(each.message) for each in caught if each.category is UserWarning]


def _typed_columns(text: str) -> Columns:
    """Names in order, or choices such as time: 1. The reader's suggestion can be pasted whole."""
    typed = re.sub(r"^columns=|[][{}'\"]", "", text.strip()[:10_000])
    if choices := re.findall(r"(\w+) ?: ?(\d{1,4})", typed):
        return {name: int(index) for name, index in choices}
    names = [word.strip() for word in typed.split("," if "," in typed else None)]
    return [None if name in ("None", "-") else name for name in names] or None
