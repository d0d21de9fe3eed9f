"""What every result has in common."""

from typing import Any

import numpy as np

from .arrays import frozen


class Result:
    """Base of frozen dataclasses: keeps their arrays read-only, also after unpickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()
