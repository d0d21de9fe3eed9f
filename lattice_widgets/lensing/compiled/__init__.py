"""The hot loops again in Numba, for the `fast` extra. Only `acceleration` loads them."""
