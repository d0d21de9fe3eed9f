"""How each kind of source is coloured, and a small picture of it with no lens."""

from __future__ import annotations

import base64
import io
from functools import cache

import numpy as np
from PIL import Image

from ....lensing.profiles.drawings import drawing
from ...plotting import colours

#: A galaxy has blue arms and a yellow bulge.
SHADES = {
    "disc": colours.LIGHT,
    "galaxy": ("#4f7dff00", "#5b8dffc8", "#a5c6ff", "#e6e8f5", "#ffe2a0"),
    "letter": colours.LIGHT,
}
THUMBNAIL = 96  # pixels across


@cache
def thumbnail(name: str) -> str:
    """A drawing as an HTML image; nothing for the disc, which has no way up."""
    if name == "disc":
        return ""
    colour = colours.palette(SHADES[name])[np.rint(255 * drawing(name)[::-1]).astype(int)]
    light = Image.fromarray(colour).resize((THUMBNAIL, THUMBNAIL))
    file = io.BytesIO()
    Image.alpha_composite(Image.new("RGBA", light.size, colours.SKY), light).save(file, "png")
    data = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="The {name}" src="data:image/png;base64,{data}"><span>with no lens</span>'
