"""A lens: stars with shear and smooth matter, its equation, its periods and its scales."""
