"""Wave optics: a periodic lens as a diffraction grating."""
