"""The convergence and shear that a model of a whole galaxy gives at one of its images."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks, quantities
from ..support.arrays import ComplexArray, RealArray
from ..support.notices import warn

_NEGLIGIBLE_ROTATION = 1e-3  # of det M


def convergence_and_shear(
    model: Any, kwargs_lens: list[dict[str, Any]], x: ArrayLike, y: ArrayLike
) -> tuple[RealArray, ComplexArray]:
    """κ and γ of a lenstronomy model, as `Lens.star_field` takes them.

    Parameters
    ----------
    model : lenstronomy.LensModel.lens_model.LensModel
        The model of the galaxy.
    kwargs_lens : list of dict
        Its parameters.
    x, y : float or array_like of float
        The positions of images, in arcseconds.

    Returns
    -------
    kappa : float or ndarray of float
        The convergence at each.
    gamma : complex or ndarray of complex
        γ₁ + iγ₂, in the model's own axes.

    Warns
    -----
    UserWarning
        If a model of several planes also rotates an image, which a `Lens` cannot.
    """
    if not callable(getattr(model, "hessian", None)):
        raise TypeError(f"model must be a lenstronomy LensModel, not {type(model).__name__}.")
    x, y = (
        checks.real_array(name, quantities.in_unit(name, value, "arcsec"))
        for name, value in (("x", x), ("y", y))
    )
    if x.shape != y.shape:
        raise ValueError(f"x has shape {x.shape} and y {y.shape}; give one of each for an image.")
    xx, xy, yx, yy = (
        np.broadcast_to(part, x.size).reshape(x.shape)
        for part in model.hessian(x.ravel(), y.ravel(), kwargs_lens)
    )
    kappa = (xx + yy) / 2
    gamma = (xx - yy + 1j * (xy + yx)) / 2
    rotation = (xy - yx) / 2
    if not np.isfinite(kappa + gamma).all():
        raise ValueError("The model is singular at x and y. Give the position of an image.")
    if np.any(rotation**2 > _NEGLIGIBLE_ROTATION * abs((1 - kappa) ** 2 - abs(gamma) ** 2)):
        warn(
            f"The model also has a rotation of up to {abs(rotation).max():.2g}, which is left out, "
            "so ⟨μ⟩ differs from the model's magnification."
        )
    return kappa[()], gamma[()]
