"""The sources that a map was convolved with, as JSON: each one's class and its arguments."""

import json
from typing import Any

from ..lensing.sources import sized
from ..lensing.support import checks

_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        sized.UniformDisc,
        sized.LimbDarkenedDisc,
        sized.Gaussian,
        sized.ThinDisc,
        sized.PixelSource,
    )
}


def profiles_json(profiles: tuple[sized.Profile, ...]) -> bytes:
    records = [{"profile": type(each).__name__, **sized.arguments_of(each)} for each in profiles]
    return json.dumps(records, default=lambda array: array.tolist()).encode() if records else b""


def read_profiles(text: bytes) -> tuple[sized.Profile, ...]:
    return tuple(
        _KINDS[checks.choice("its profile", record.pop("profile"), tuple(_KINDS))](**record)
        for record in json.loads(text or b"[]")
    )
