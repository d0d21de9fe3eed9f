"""A picture that a browser can take in quickly."""

from __future__ import annotations

import base64

from ipywidgets import Image
from traitlets import Bytes, Unicode

# Bytes. A larger picture would lose more on the network, as text, than it gained in the browser.
SMALL = 20_000


def _sent_value(png: bytes, _: PngImage) -> bytes:
    return b"data:image/png;base64," + base64.b64encode(png) if len(png) < SMALL else png


def _sent_format(_: str, image: PngImage) -> str:
    return "url" if len(image.value) < SMALL else "png"


class PngImage(Image):
    """Its `value` is a PNG, which is sent as a data URL if it is small.

    Of any other picture bqplot makes a Blob, for which the page waits on another process.
    """

    value = Bytes().tag(sync=True, to_json=_sent_value)
    format = Unicode("png").tag(sync=True, to_json=_sent_format)

    def show(self, png: bytes) -> None:
        was_small = len(self.value) < SMALL
        self.value = png
        if was_small != (len(png) < SMALL):
            self.send_state("format")
