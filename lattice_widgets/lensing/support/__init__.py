"""Tools with no physics in them: arrays, argument checks, results, jobs and the Numba switch."""
