"""What an observer sees of a source: its light curve, its centroid and its lensed picture."""
