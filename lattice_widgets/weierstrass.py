"""The Weierstrass functions ℘, ℘′, ζ and σ, and the inverse of ℘."""

from .lensing.field.weierstrass import inverse_wp, sigma, wp, wp_prime, zeta

__all__ = ["inverse_wp", "sigma", "wp", "wp_prime", "zeta"]
