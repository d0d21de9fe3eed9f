"""The field and the lens equation as tuples of numbers and arrays, which Numba can take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import ComplexArray, IndexArray, RealArray


class FieldArrays(NamedTuple):
    """What `Cell`, `LocalExpansions` and `Field` hold under the same names."""

    dual: tuple[complex, complex]
    head: tuple[complex, complex]
    tail: tuple[complex, complex]
    shape: tuple[int, int]
    radius: float
    scale: float
    kappa_star: float
    close: float
    terms: int  # how many to sum, which is even
    series: ComplexArray  # (boxes, terms)
    centres: ComplexArray
    first_near: IndexArray
    near_counts: IndexArray
    near_copies: NDArray[np.int32]
    copy_positions: ComplexArray
    copy_masses: RealArray


class EquationArrays(NamedTuple):
    """What `LensEquation` holds under the same names."""

    field: FieldArrays
    one_minus_kappa_c: float
    one_minus_kappa: float
    external_shear: complex
