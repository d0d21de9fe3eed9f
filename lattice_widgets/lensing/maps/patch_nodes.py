"""Maps the nodes of each patch to the source plane.

No star is near a patch, so the deflection is analytic in it. A few rays round its rim then give all
its nodes by one matrix product.
"""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lenses.lens import equation_of
from ..quadtree.boxes import BoxShape, box_shape
from ..support.arrays import (
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    cross,
    select,
    times_matrix,
)
from .mesh_plan import MeshPlan
from .meshes import Meshes
from .pixels import PixelGrid
from .refinement import Copies, Patches

RIM_NODES = 16  # of a patch, which are shot. They give the rest to 10⁻⁵ of the deflection.


class PatchMapper:
    """Maps the meshes of some patches, which have equally many cells, to a grid's pixels."""

    def __init__(
        self, plan: MeshPlan, grid: PixelGrid, patches: Patches, ratios: IndexArray
    ) -> None:
        self._plan = plan
        self._grid = grid
        self._patches = patches
        self._ratios = ratios
        self._shape = shape = box_shape(plan.lens)
        self._interpolation = cache(partial(_interpolation, shape, grid))
        conj_shear = patches.conj_shear * equation_of(plan.lens).one_minus_kappa_c
        self._mirrored = _other_diagonal(shape, conj_shear)

    def __call__(self, copies: Copies) -> Meshes:
        # The mirrored ones come last.
        count = len(self._mirrored)
        keys = copies.patch + count * self._mirrored[copies.patch]
        keys, copy = np.unique(keys, return_inverse=True)
        mirrored, own = np.divmod(keys, count)
        plain = np.searchsorted(mirrored, 1)
        patches = select(self._patches, own)
        cells = int(patches.cells[0])
        rim, matrix, mirrored_matrix = self._interpolation(cells)
        terms = self._terms(patches, rim)
        nodes = np.empty((len(own), matrix.shape[1]))
        times_matrix(terms[:plain], matrix, nodes[:plain])
        times_matrix(terms[plain:], mirrored_matrix, nodes[plain:])
        ratios = self._ratios[:, own]
        ratios[2:, plain:] = ratios[:1:-1, plain:]
        _close_seams(nodes.reshape(-1, 2, cells + 1, cells + 1), ratios)
        triangle = 2 * cross(*self._shape.half_sides) / cells**2 / cross(*self._grid.pixel)
        return Meshes(
            nodes.reshape(len(own), 2, -1),
            patches.size**2 * triangle,
            self._plan.parity * (1 - 2 * mirrored),
            copy,
            coordinates(self._grid.pixel, copies.shift),
        )

    def _terms(self, patches: Patches, rim: ComplexArray) -> RealArray:
        """What the nodes are linear in."""
        equation = equation_of(self._plan.lens)
        offsets = np.outer(patches.size, rim)
        z = (patches.z[:, None] + offsets).ravel()
        rays = equation.shoot(z, "source_position", self._plan.node_error(self._grid))
        known = rays.source_position.reshape(offsets.shape)
        # Less its mean and its term in 1 − κc, η is the conjugate of an analytic function.
        middle = known.mean(axis=1)
        known -= middle[:, None] + equation.one_minus_kappa_c * offsets
        linear = equation.one_minus_kappa_c * patches.size
        return np.column_stack([known, linear, middle - self._grid.corner]).view(float)


def _interpolation(
    shape: BoxShape, grid: PixelGrid, cells: int
) -> tuple[ComplexArray, RealArray, RealArray]:
    """Some nodes on a mesh's rim, and the matrices from `_terms` to all, plain and mirrored."""
    ticks = np.linspace(-1, 1, cells + 1)
    nodes = combine(shape.half_sides, ticks + 1j * ticks[:, None])
    step = max(1, 4 * cells // RIM_NODES)
    rim = np.concatenate([np.rot90(nodes, turn)[0, :-1:step] for turn in range(4)])
    powers = np.vander(nodes.ravel() / shape.radius, len(rim))
    analytic = times_matrix(powers, np.linalg.inv(np.vander(rim / shape.radius)))
    terms = np.vstack([analytic.conj().T, nodes.ravel(), np.ones(nodes.size)])
    in_pixels = coordinates(grid.pixel, np.stack([terms, 1j * terms], axis=1))
    matrix = np.stack([in_pixels.real, in_pixels.imag], axis=2).reshape(
        2 * len(terms), -1, cells + 1
    )
    return rim, matrix.reshape(len(matrix), -1), matrix[..., ::-1].reshape(len(matrix), -1)


def _other_diagonal(shape: BoxShape, conj_shear: ComplexArray) -> Mask:
    """Where cells are to be cut from their first node: along the shorter diagonal.

    A rectangle is cut along the one that maps shorter, which keeps a symmetric map symmetric.
    """
    a, b = shape.half_sides
    slant = (b / a).real
    return (
        (conj_shear * a * b).real > 0 if abs(slant) < 1e-9 else np.full(len(conj_shear), slant < 0)
    )


def _close_seams(nodes: RealArray, ratios: IndexArray) -> None:
    """Put the nodes along a coarser neighbour onto its straight edges, so that no gap opens."""
    sides = nodes[:, :, 0], nodes[:, :, -1], nodes[..., 0], nodes[..., -1]
    for side, on_side in zip(sides, ratios, strict=True):
        for ratio in np.flatnonzero(np.bincount(on_side)[2:]) + 2:
            (patch,) = (on_side == ratio).nonzero()
            side[patch] = times_matrix(side[patch, :, ::ratio], _lines(side.shape[2], ratio))


@cache
def _lines(count: int, ratio: int) -> RealArray:
    """The matrix that joins one node in every `ratio` by straight lines."""
    places = np.arange(count)
    return np.maximum(1 - abs(places - places[::ratio, None]) / ratio, 0)
