"""How the errors of boxes add up."""

# The errors of boxes add in squares, and in part linearly. That part is large for needles longer
# than the source, which all show it the same short stretch, and for needles along its limb.
# Calibrated against far finer sums.
RANDOM, SHARED, SHARED_BY_NEEDLES = 0.4, 0.012, 0.25
