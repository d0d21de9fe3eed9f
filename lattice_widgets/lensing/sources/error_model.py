"""The error estimate of `box_integrals`, on NumPy and compiled alike.

The errors εᵢ of the boxes are mostly independent, and in part shared:

    error = RANDOM √Σεᵢ² + Σ εᵢ (SHARED + SHARED_BY_SLIVERS × how far the box is a sliver)

A sliver is a box that maps longer than the source, or along its limb. Neighbouring slivers all show
the source the same short stretch, and so err alike.
"""

# Fitted, and checked by tests.benchmarks.calibration. A smaller value of each splits fewer boxes.
RANDOM = 0.4
SHARED = 0.012
SHARED_BY_SLIVERS = 0.25
# Light moved within a smooth profile counts only in second order: with these weights on the squared
# length of the mapped box, and on the linearisation error.
BY_LENGTH = 0.5
BY_ERROR = 0.3

# Judgements. A box is a sliver along the limb if it is this many times as long as wide.
SLIVER_ASPECT = 10
# A sliver is given this width over its length, far too small to matter, so that it has an area.
LEAST_WIDTH = 1e-7
