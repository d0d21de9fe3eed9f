"""Plane geometry of periodic sets: bases, lattice points, the unit cell, and winding numbers."""
