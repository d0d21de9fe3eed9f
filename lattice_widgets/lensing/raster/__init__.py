"""Magnification maps: triangles of the lens plane, laid on pixels with their areas kept."""
