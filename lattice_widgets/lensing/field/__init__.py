"""The field of a periodic set of masses, at a cost per point that does not grow with the set."""
