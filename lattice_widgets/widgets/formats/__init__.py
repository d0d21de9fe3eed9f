"""A state as a link or a file, and its results as tables."""
