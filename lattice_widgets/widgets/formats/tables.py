"""Images and curves as CSV, in the layout of `storage.tables`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from ...lensing.lenses.description import description_of
from ...lensing.lenses.lens import Lens
from ...lensing.stars.lattice import with_settings
from ...storage.paths import FilePath, write_file
from ...storage.tables import table_csv
from ..model.curve_windows import CurveWindow
from ..model.shared_results import faintest_listed, results_of
from ..model.state import LensState, check_state
from .values import write_value

_LISTS = ("moves", "custom_lattice")


def save_images(state: LensState, path: FilePath) -> None:
    """Write the images that the page lists to a CSV file, brightest first.

    Parameters
    ----------
    state : LensState
        The lens and the source. Each row records them.
    path : str or os.PathLike
        The file, which is replaced whole or not at all.
    """
    write_file(path, images_csv(state))


def save_curves(state: LensState, path: FilePath) -> None:
    """Write each distinct critical curve and its caustic to a CSV file, a point to a row.

    For a cell of over 256 stars, these are the curves in the view of the lens plane.

    Parameters
    ----------
    state : LensState
        The lens. Each row records it.
    path : str or os.PathLike
        The file, which is replaced whole or not at all.
    """
    write_file(path, curves_csv(state))


def images_csv(state: LensState) -> bytes:
    images, window = results_of(check_state(state)).found
    search = {"complete": images.complete, "min_magnification": faintest_listed(state.lens)}
    if window:
        sides = ("window_xmin", "window_xmax", "window_ymin", "window_ymax")
        search |= dict(zip(sides, window.extent, strict=True))
    else:
        search["total_magnification"] = images.total_magnification
    z = images.positions
    return lens_table(
        state,
        ["x", "y", "magnification", "time_delay", "kind"],
        zip(z.real, z.imag, images.magnifications, images.time_delays, images.kinds, strict=True),
        search | {"source": state.source},
    )


def curves_csv(state: LensState) -> bytes:
    results = results_of(check_state(state))
    rows = (
        (number, z.real, z.imag, eta.real, eta.imag, bool(cusp))
        for number, curve in enumerate(
            results.curves_in(CurveWindow("lens", results.view("lens_view")))
        )
        for z, eta, cusp in zip(
            curve.points, curve.caustic, np.isin(curve.caustic, curve.cusps), strict=True
        )
    )
    return lens_table(state, ["curve", "x", "y", "caustic_x", "caustic_y", "cusp"], rows, {})


def described_lens(state: LensState) -> Lens:
    """The page's lens, which any file will describe by the page's settings."""
    settings = {
        name: getattr(state, name) for name in ("lattice", "omega", *state.specification.used)
    }
    settings.pop("custom_lattice", None)  # whose stars a map's file lists anyway
    if "moves" in settings:
        settings["moves"] = write_value(state.moves)
    lattice = with_settings(state.lens.lattice, state.kappa_star, settings)
    return Lens(lattice, state.shear, state.kappa_c)


def lens_table(
    state: LensState, names: Sequence[str], rows: Iterable[Sequence[Any]], notes: dict[str, Any]
) -> bytes:
    """Rows, each followed by the `notes` and by the settings that give the lens again."""
    description = description_of(described_lens(state))
    lists = {
        name: write_value(getattr(state, name))
        for name in _LISTS
        if name in state.specification.used
    }
    description.pop("moves", None)
    # A list of lenses in every row would make the file hundreds of times larger.
    tails = chain([list(lists.values())], repeat([""] * len(lists)))
    return table_csv(
        [*names, *lists],
        ([*row, *tail] for row, tail in zip(rows, tails, strict=False)),
        notes | description,
    )
