"""The physics: arrays in, arrays out, and no widget imports."""
