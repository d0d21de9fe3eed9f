"""Measured light curves of a lensed quasar, and the size of its source that they imply."""
