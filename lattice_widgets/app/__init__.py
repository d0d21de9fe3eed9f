"""The `lattice-widgets` command, the notebook it serves and its Voilà template."""
