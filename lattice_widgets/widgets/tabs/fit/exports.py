"""The tab's tables, and the Python that repeats its fit."""

from __future__ import annotations

import numpy as np

from ....lensing.fitting.photometry import DifferenceCurve, Photometry
from ....lensing.fitting.result import SourceSizeFit, constants_of
from ....storage.photometry.loading import EXAMPLE
from ....storage.tables import table_csv
from ...model.state import LensState
from .analysis import ROLES, SEED, SIZE_RANGE, analysis_of


def photometry_csv(photometry: Photometry) -> bytes:
    """A row for each measurement, as `load_photometry` reads it."""
    rows = [
        (time, image, magnitude, error)
        for image in photometry.images
        for time, magnitude, error in np.column_stack(
            [photometry.time, photometry.magnitudes[image], photometry.errors[image]]
        ).tolist()
        if not np.isnan(magnitude)
    ]
    return table_csv(["time", "image", "mag", "mag_err"], rows, {})


def difference_csv(curve: DifferenceCurve) -> bytes:
    rows = np.column_stack([curve.time, curve.magnitudes, curve.errors]).tolist()
    constants = {"image": curve.images[0], "reference": curve.images[1], "delay": curve.delay}
    return table_csv(["time", "difference", "error"], rows, constants)


def fit_csv(fit: SourceSizeFit) -> bytes:
    rows = np.column_stack([fit.sizes.value, fit.probability]).tolist()
    return table_csv(["size", "probability"], rows, constants_of(fit))


def fit_lines(state: LensState) -> list[str]:
    analysis = analysis_of(state)
    try:
        image, reference = analysis.pair
        fields = [analysis.star_field(role) for role in ROLES]
    except ValueError:
        return ["# The page shows no fit with these settings."]
    loading = f"load_photometry({EXAMPLE!r})"
    if state.fit_data != "example":
        loading = 'load_photometry("lattice-photometry.csv")  # from Export ▸ Photometry'
    lenses = [
        f"    {name!r}: Lens.star_field({', '.join(f'{k}={v!r}' for k, v in field.items())}),"
        for name, field in zip((image, reference), fields, strict=True)
    ]
    return [
        "import numpy as np",
        "from astropy.constants import c",
        "from scipy.stats import rayleigh",
        "from lattice_widgets import LensSystem, fit_source_size, load_photometry",
        "",
        f"photometry = {loading}",
        f"difference = photometry.difference({image!r}, {reference!r}, delay={state.delay!r})",
        "images = {",
        *lenses,
        "}",
        f"system = LensSystem({state.fit_z_lens!r}, {state.fit_z_source!r}, {state.fit_mass!r})",
        f'sizes = np.geomspace{SIZE_RANGE!r} * (system.einstein_radius / c).to("day")',
        f"typical = system.effective_velocity(lens={state.galaxy_speed!r})",
        "speed = rayleigh(scale=abs(typical.value))",
        f"fit = fit_source_size(difference, images, sizes, speed, seed={SEED}, system=system)",
        "print(fit)",
    ]
