"""How far the iteration for a far star's image goes, on NumPy and compiled alike."""

# Each of these steps, which take the other stars as a uniform shear, gains the factor
# (distance from the star/disc radius)². A judgement.
FIXED_POINT_STEPS = 3
MOST_NEWTON_STEPS = 30  # a few are needed
# Newton's last step, as a share of the distance from the star. It leaves an error of its square.
LAST_STEP = 2e-8
