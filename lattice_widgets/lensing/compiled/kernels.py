"""Hands the library's objects to the compiled loops, and spreads those over threads."""

from concurrent.futures import Executor
from itertools import pairwise
from typing import Any

import numpy as np

from ..acceleration import CompiledLoopError
from ..arrays import Array
from ..discs.profiles import Gaussian
from ..discs.quadrature import Precision, Source
from ..field.evaluation import Field
from ..lens import Lens
from ..raster.meshes import Meshes
from ..raster.patches import MESH
from ..search.boxes import Boxes, Shape
from ..search.guards import Guards, guards_of
from . import discs, field, raster


class Kernels:
    def __init__(self, pool: Executor, threads: int) -> None:
        self._pool, self._threads = pool, threads

    def spread(self, loop: Any, count: int, least: int, *arguments: Any, shares: int = 1) -> None:
        """Run `loop(start, stop, *arguments)` over `count` items, at least `least` to a thread."""
        parts = min(self._threads * shares, count // least)
        try:
            if parts < 2:
                loop(0, count, *arguments)
                return
            bounds = pairwise(count * part // parts for part in range(parts + 1))
            for task in [self._pool.submit(loop, *part, *arguments) for part in bounds]:
                task.result()
        except Exception as error:  # a loop is compiled, or read from the cache, at its first call
            raise CompiledLoopError(error) from error

    def derivatives(self, own: Field, z: Array, count: int, terms: int) -> tuple[Array, Array]:
        """The values, and which points are too close to a lens, or too far out, for this loop."""
        values, careful = np.empty((count, len(z)), complex), np.empty(len(z), bool)
        data, z = _field_data(own, terms), np.require(z, requirements=["C", "W"])
        self.spread(field.derivatives, len(z), 8000, data, z, values, careful)
        return values, careful

    def far_images(
        self, lens: Lens, which: Array, pull: Array, linear: float
    ) -> tuple[Array, Array]:
        results = np.empty(len(pull), complex), np.empty(len(pull))
        guards = Guards(*(np.array(column) for column in guards_of(lens)))
        self.spread(
            field.far_images,
            len(pull),
            4000,
            *_lens_data(lens),
            guards,
            which,
            pull,
            linear,
            *results,
        )
        return results

    def integrate(
        self,
        lens: Lens,
        shape: Shape,
        boxes: Boxes,
        positions: Array,
        source: Source,
        precision: Precision,
    ) -> list[Array]:
        radius, profile = source
        gaussian, darkening = isinstance(profile, Gaussian), getattr(profile, "darkening", 0.0)
        nodes, weights = map(np.array, profile.chord_rule())
        data = discs.SourceData(
            radius, gaussian, darkening, profile.reach, profile.peak, profile.edge, nodes, weights
        )
        sums, sides = np.zeros((3, len(boxes.z))), tuple(map(complex, shape.half_sides))
        arguments = (
            *_lens_data(lens, precision.slack),
            sides,
            boxes,
            positions,
            data,
            precision,
            sums,
        )
        stacks = np.empty((len(boxes.z) // discs.LEAST_BOXES + 1, 2, discs.STACK), complex)
        self.spread(discs.integrate, len(boxes.z), discs.LEAST_BOXES, *arguments, stacks, shares=3)
        return [np.bincount(boxes.source, row, len(positions)) for row in sums]

    def canvas(self, rows: int, columns: int, scale: float, tolerance: float) -> "Sheet":
        return Sheet(self, rows, columns, scale, tolerance)


class Sheet:
    """Stands in for `raster.meshes.MeshCanvas`."""

    patches_a_step = 8000
    strip_width = 1  # threads take bands of rows, so each step should span them all

    def __init__(self, kernels: Kernels, rows: int, columns: int, *limits: float) -> None:
        self._limits = limits
        self._kernels, self._sheet = kernels, np.zeros((rows, columns + 2))
        self._scratch = np.zeros((rows, 2, MESH + 2, MESH + 2))

    def lay(self, meshes: Meshes) -> None:
        self._kernels.spread(
            raster.lay, len(self._sheet), 16, self._sheet, meshes, *self._limits, self._scratch
        )

    def values(self) -> Array:
        return np.cumsum(self._sheet, axis=1, out=self._sheet)[:, :-2]


def _field_data(own: Field, terms: int) -> field.FieldData:
    cell, table = own.cell, own.table
    bases = (tuple(complex(*row) for row in matrix) for matrix in (cell.dual, cell.head, cell.tail))
    return field.FieldData._make(
        (
            *(*bases, table.shape, own.radius, own.scale, float(own.kappa_star), own.close),
            *(terms + terms % 2, table.series_by_box, own.centres),
            *(table.first_near, table.near_counts, own.near_positions, own.near_masses),
        )
    )


def _lens_data(lens: Lens, error: float = 0) -> tuple[field.FieldData, field.LensData]:
    own = lens.lattice._field
    data = field.LensData(lens._focus, lens._mean_focus, lens.shear)
    return _field_data(own, own.terms(error)), data
