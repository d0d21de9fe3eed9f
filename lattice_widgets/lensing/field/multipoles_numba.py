"""The compiled twin of the inner loop of `multipoles`."""

from ..support.arrays import ComplexArray, IndexArray, RealArray
from ..support.numba_tools import compiled


@compiled
def power_sums(
    owner: IndexArray, weights: RealArray, ratios: ComplexArray, sums: ComplexArray
) -> None:
    """Add Σ weight × ratioᵏ to `sums[owner, k]`, for an even number of powers."""
    for pair in range(len(owner)):
        row = sums[owner[pair]]
        square = ratios[pair] * ratios[pair]
        # Two chains of products keep the processor busy while each waits for its last.
        even = complex(weights[pair])
        odd = weights[pair] * ratios[pair]
        for power in range(0, len(row), 2):
            row[power] += even
            row[power + 1] += odd
            even *= square
            odd *= square
