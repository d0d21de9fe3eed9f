"""Curves on which the total shear has a given size, traced by its phase."""
