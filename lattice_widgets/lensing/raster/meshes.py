"""Turns mapped meshes, whose triangles each carry the same light, into weighted edges."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .canvas import Canvas


class Meshes(NamedTuple):
    nodes: Array  # (rows, columns, meshes), in pixels
    light: Array  # that each triangle of a mesh carries
    sign: Array  # of the areas of the triangles that count; 0 for all
    copy: Array  # which mesh each translation is of
    shifts: Array


class MeshCanvas(Canvas):
    patches_a_step = 200

    def lay(self, meshes: Meshes, scale: float, tolerance: float) -> None:
        """Each cell is a lower triangle, at its first node, and an upper one."""
        nodes, light, sign, copy, shifts = meshes
        x, y = nodes.real.copy(), nodes.imag.copy()
        (across_x, across_y), (up_x, up_y) = (
            (np.diff(x, axis=k), np.diff(y, axis=k)) for k in (1, 0)
        )
        lower = across_x[:-1] * up_y[:, :-1] - across_y[:-1] * up_x[:, :-1]
        upper = across_x[1:] * up_y[:, 1:] - across_y[1:] * up_x[:, 1:]
        lengths = across_x[:-1] ** 2 + across_y[:-1] ** 2 + up_x[:, :-1] ** 2 + up_y[:, :-1] ** 2
        # One density for both is the more accurate where the cell is wider than a pixel.
        both = lower + upper
        limit = np.where(both**2 > lengths, 0.25, tolerance / 4) * abs(both)
        areas = np.where(abs(lower - upper) < limit, both / 4, [lower / 2, upper / 2])
        wanted = areas * sign >= 0
        # A triangle folded flat would swamp the running sums, so it counts as a point.
        flat = abs(areas) <= light / (1e6 * scale)
        if flat.any():
            flat &= areas**2 <= 1e-8 * lengths
            amounts = ((flat & wanted).sum(axis=0) * light)[:, :, copy]
            row, column, which = np.nonzero(amounts)
            middles = (
                nodes[row + 1, column, copy[which]] + nodes[row, column + 1, copy[which]]
            ) / 2
            self.add_points(middles + shifts[which], amounts[row, column, which])
        # Signed, so that a mirrored triangle adds light too.
        lower, upper = light / np.where(wanted & ~flat, areas, np.inf)
        along, rising = np.zeros(across_x.shape), np.zeros(up_x.shape)
        along[:-1] -= lower
        along[1:] += upper
        rising[:, :-1] += lower
        rising[:, 1:] -= upper
        weights = along, rising, upper - lower

        left, right = x.min(axis=(0, 1))[copy] + shifts.real, x.max(axis=(0, 1))[copy] + shifts.real
        bottom, top = y.min(axis=(0, 1))[copy] + shifts.imag, y.max(axis=(0, 1))[copy] + shifts.imag
        within = (left >= 0) & (right <= self.columns) & (bottom >= 0) & (top <= self.rows)
        touching = (right > 0) & (left < self.columns) & (top > 0) & (bottom < self.rows)
        for chosen, add in (
            (within, self.add_meshes),
            (touching & ~within, self.add_clipped_meshes),
        ):
            if chosen.any():
                patch, shift = copy[chosen], shifts[chosen]
                moved = x.take(patch, 2) + shift.real, y.take(patch, 2) + shift.imag
                add(*moved, [weight.take(patch, 2) for weight in weights])
