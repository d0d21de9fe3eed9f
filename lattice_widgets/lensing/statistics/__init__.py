"""Averages over the plane, the densities at which they change, and lenses to compare with."""

from .averages import mean_positive_images, mean_positive_jacobian, shear_cdf, shear_pdf
from .reference_lenses import (
    chang_refsdal_curves,
    random_mean_positive_images,
    random_mean_positive_jacobian,
    random_shear_cdf,
    random_shear_pdf,
)
from .shear_sampling import ShearSample
from .thresholds import MERGING, merging_omega, regime_thresholds, threshold, threshold_names

__all__ = [
    "MERGING",
    "ShearSample",
    "chang_refsdal_curves",
    "mean_positive_images",
    "mean_positive_jacobian",
    "merging_omega",
    "random_mean_positive_images",
    "random_mean_positive_jacobian",
    "random_shear_cdf",
    "random_shear_pdf",
    "regime_thresholds",
    "shear_cdf",
    "shear_pdf",
    "threshold",
    "threshold_names",
]
