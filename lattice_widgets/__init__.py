"""Gravitational microlensing by infinite lattices of point masses (An 2007, MNRAS)."""

from importlib.metadata import version

__version__ = version("lattice-widgets")
