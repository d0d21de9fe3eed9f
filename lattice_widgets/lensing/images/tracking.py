"""The visible images of a source that moves, or of a lens that changes: quickly, and unconfirmed.

The lens mapping is sampled once for each lens, on rings round the stars of one cell. About each
sample it is quadratic to a good approximation, and along the principal axes, for a step x + iy,

    residual along = strong x        residual across = weak y + Im[B (x + iy)²]/2,    B = S′ axis³

The second has two roots, so it also gives both images of a pair that has just been born at a fold.
A root that falls near its sample starts an iteration of the same step. So do the last frame's
bright images, which lie beside the critical curves, where the samples are least sure to find them.

No count checks the result. It is for a picture that `find_images` will soon replace.
"""

import math
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine
from ..geometry.lattice_points import (
    count_in_discs,
    inside,
    lattice_points,
    points_in_discs,
    widened,
)
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import bright_image_count
from ..quadtree.boxes import principal_axes
from ..support.arrays import ComplexArray, Extent, IndexArray, RealArray, norm, ranges, select
from ..support.caches import cached_by_lens
from .point_source import Images
from .subdivision import Solutions
from .verification import distinct

FAINTEST = 0.01
"""The least |μ| that is tracked, over ⟨μ⟩ where that is below 1."""

# The other numbers are judgements, which tests/lensing/images/test_tracking.py tries.
_ANGLES = 20  # samples on a ring
_SPACING = 2 * np.pi / _ANGLES  # of the samples, over their distance from the star
_RANGE = 1.0  # in those spacings: how far from its sample a root may fall
_MOST_STARS_EVERYWHERE = 300  # up to which the whole plane is searched, and not only the window
_MOST_STARS = 1200  # in a window
_BRIGHT = 3  # |μ| (1 − κc)² of an image that is carried over from the last frame
_MOST_CARRIED = 60
_MOST_STEPS = 6
_NEAR_MISS = 0.3  # in sample spacings: a start that misses by less gets a second step
_PAIR = 0.6  # in sample spacings: the furthest that a start looks for the other image of a pair
_LAST_STEP = 0.11  # in sample spacings, or in distances to the critical curve if that is nearer
_SAME_IMAGE = 0.01  # in sample spacings
_FIELD_ERROR = 1e-7  # in sample spacings


class TrackedImages(NamedTuple):
    """Images that no count has confirmed, brightest first."""

    lens: Lens
    positions: ComplexArray
    magnifications: RealArray
    everywhere: bool  # False if only a window was searched

    @property
    def n_positive(self) -> int:
        return int(np.count_nonzero(self.magnifications > 0))

    @property
    def rough_total(self) -> float:
        """Σ|μ|, with the mean light of the images that are too faint to list. For `everywhere`."""
        fainter = bright_image_count(self.lens) * math.sqrt(faintest_tracked(self.lens))
        return float(abs(self.magnifications).sum()) + fainter


class _Model(NamedTuple):
    """The quadratic form of the mapping about some points."""

    z: ComplexArray
    source_position: ComplexArray
    axis: ComplexArray
    strong: RealArray
    weak: RealArray
    bending: ComplexArray  # B
    spacing: RealArray  # of the samples there


class _Samples(NamedTuple):
    model: _Model
    # Each maps into a rectangle, with these half sides along and across its axis.
    length: RealArray
    width: RealArray
    furthest: float  # from the origin of the source plane, that any rectangle goes


def faintest_tracked(lens: Lens) -> float:
    return FAINTEST * min(1.0, lens.mean_magnification)


def track_images(
    lens: Lens, source: complex, extent: Extent, last: Images | TrackedImages | None = None
) -> TrackedImages | None:
    """The images down to `FAINTEST`: everywhere if they are few, and else within `extent`.

    `last` are the images of the frame before. The result is None if even `extent` holds too many.
    """
    samples = _samples(lens)
    periods = _periods_everywhere(lens, source, samples.furthest)
    everywhere = periods is not None
    if periods is None:
        around = widened(extent, geometry_of(lens).cell.radius)
        cells = (around[1] - around[0]) * (around[3] - around[2]) / lens.lattice.area
        if cells * len(lens.lattice.masses) > _MOST_STARS:
            return None
        periods = lattice_points(geometry_of(lens).cell.basis, around)
    with np.errstate(all="ignore"):
        z, spacing = _starts(lens, source, samples, periods)
        if last is not None:
            bright = abs(last.magnifications) * equation_of(lens).one_minus_kappa_c ** 2 > _BRIGHT
            if len(carried := last.positions[bright][:_MOST_CARRIED]):
                z = np.append(z, carried)
                distances = abs(geometry_of(lens).nearest_star(carried)[1])
                spacing = np.append(spacing, _SPACING * distances)
        if not everywhere:
            wanted = inside(z, extent)
            z = z[wanted]
            spacing = spacing[wanted]
        found = _solved(lens, source, z, spacing)
    strength = abs(found.magnification)
    order = np.argsort(-strength)[: np.count_nonzero(strength >= faintest_tracked(lens))]
    return TrackedImages(lens, found.z[order], found.magnification[order], everywhere)


def _periods_everywhere(lens: Lens, source: complex, furthest: float) -> ComplexArray | None:
    """The cells that can hold a visible image, unless they are too many."""
    if not lens.mean_determinant:
        return None
    geometry = geometry_of(lens)
    cells = count_in_discs(geometry.source_basis, furthest)
    if cells * len(lens.lattice.masses) > _MOST_STARS_EVERYWHERE:
        return None
    steps = points_in_discs(geometry.source_basis, np.array([source]), np.array([furthest]))[1]
    return combine(geometry.lens_basis, steps)


@cached_by_lens(2)
def _samples(lens: Lens) -> _Samples:
    geometry = geometry_of(lens)
    masses = lens.lattice.masses
    smooth = equation_of(lens).one_minus_kappa_c
    # Nearer to a star than this, its own shear makes every image too faint.
    most_shear = math.sqrt(1 / faintest_tracked(lens) + smooth**2) + abs(lens.shear)
    inner = np.sqrt(masses / (most_shear + lens.lattice.kappa_star / 2))
    rings = np.maximum(np.ceil(np.log(geometry.cell.radius / inner) / _SPACING), 0).astype(int) + 1
    star, ring = ranges(0, rings)
    # Every other ring is turned by half a step, which covers the plane more evenly.
    offsets = inner[star, None] * np.exp(
        _SPACING * (ring[:, None] * (1 + 0.5j) + 1j * np.arange(_ANGLES))
    )
    z = (geometry.star_positions[star, None] + offsets).ravel()
    distance = abs(offsets).ravel()
    own = distance < (1 + _SPACING) * abs(geometry.nearest_star(z)[1])
    model = _model_at(lens, z[own], _SPACING * distance[own])[0]
    step = _RANGE * model.spacing
    curving = abs(model.bending) * step**2 / 2
    length = abs(model.strong) * step
    width = abs(model.weak) * step + curving
    furthest = abs(model.source_position) + length / 2
    return _Samples(model, length, width, float(furthest.max(initial=0)))


def _model_at(
    lens: Lens, z: ComplexArray, spacing: RealArray
) -> tuple[_Model, ComplexArray, ComplexArray]:
    """The model, and S and S′."""
    error = _FIELD_ERROR * spacing.min(initial=1)
    position, conj_shear, dshear = equation_of(lens).shoot(z, "dshear", error)
    axis, strong, weak = principal_axes(lens, conj_shear)
    model = _Model(z, position, axis, strong, weak, dshear * axis * axis * axis, spacing)
    return model, conj_shear, dshear


def _roots(model: _Model, residual: ComplexArray) -> tuple[ComplexArray, ComplexArray, RealArray]:
    """The shorter and the longer step for a residual on the principal axes, and the discriminant.

    Where that is negative the model has no root, and the steps straddle its nearest miss.
    """
    along = residual.real / model.strong
    curving = model.bending.imag
    slope = model.weak + model.bending.real * along
    across = residual.imag - curving * along**2 / 2
    discriminant = slope**2 - 2 * curving * across
    total = slope + np.copysign(np.sqrt(abs(discriminant)), slope)
    longer = total / curving
    shorter = np.where(discriminant > 0, 2 * across / total, 2 * slope / curving - longer)
    steps = along + 1j * np.array([shorter, longer])
    # The valley curves, which moves the step along the axis too.
    steps += (model.bending * steps * steps).real / (2 * model.strong)
    return steps[0], steps[1], discriminant


def _starts(
    lens: Lens, source: complex, samples: _Samples, periods: ComplexArray
) -> tuple[ComplexArray, RealArray]:
    """The roots that fall near their samples, in some cells, and the spacing at each."""
    sources = source - equation_of(lens).mean_map(periods)
    near = abs(sources) <= samples.furthest
    periods = periods[near]
    residuals = np.subtract.outer(sources[near], samples.model.source_position)
    residuals *= samples.model.axis.conj()
    possible = (abs(residuals.imag) < samples.width) & (abs(residuals.real) < samples.length)
    pairs: IndexArray = np.flatnonzero(possible)
    cell, sample = np.divmod(pairs, len(samples.length))
    model = select(samples.model, sample)
    steps = np.array(_roots(model, residuals.ravel()[pairs])[:2])
    root, pair = np.nonzero(norm(steps) < (_RANGE * model.spacing) ** 2)
    z = periods[cell[pair]] + model.z[pair] + model.axis[pair] * steps[root, pair]
    return z, model.spacing[pair]


def _solved(lens: Lens, source: complex, z: ComplexArray, spacing: RealArray) -> Solutions:
    """The images that the starts lead to, each once."""
    found = [(z[:0], spacing[:0], spacing[:0])]
    for number in range(_MOST_STEPS):
        if not len(z):
            break
        model, conj_shear, dshear = _model_at(lens, z, spacing)
        step, longer, discriminant = _roots(
            model, (source - model.source_position) * model.axis.conj()
        )
        step *= model.axis
        length = abs(step)
        to_curve = np.fmin(spacing, abs(model.weak / model.bending))
        done = (length < _LAST_STEP * to_curve) & (discriminant > 0)
        z = model.z + step * np.minimum(1, spacing / length)
        jacobian = equation_of(lens).jacobian(conj_shear + dshear * step)
        found.append((z[done], 1 / jacobian[done], spacing[done]))
        # A start that keeps finding no root is outside a fold.
        hopeful = (discriminant > 0) | (length < (number == 0) * _NEAR_MISS * spacing)
        going = hopeful & ~done & np.isfinite(z)
        # Beside a fold, the longer step leads to the other image of the pair.
        paired = (abs(longer) < _PAIR * spacing) & (number == 0)
        z = np.append(z[going], (model.z + model.axis * longer)[paired])
        spacing = np.append(spacing[going], spacing[paired])
    z, magnification, spacing = map(np.concatenate, zip(*found, strict=True))
    # Images of opposite parity are never the same, however close: so they count as two sources.
    parity = (magnification > 0).astype(np.intp)
    return distinct(Solutions(parity, z, magnification, _SAME_IMAGE * spacing, np.zeros(len(z))))
