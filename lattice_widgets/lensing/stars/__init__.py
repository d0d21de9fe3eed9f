"""The stars of one cell: where they are, their masses and their velocities."""
