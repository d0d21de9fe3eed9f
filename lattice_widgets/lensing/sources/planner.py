"""The choice of method for a light curve or a map, by comparing estimated costs.

    image_sum      a point, one position at a time
    quadrature     a round source, one position at a time
    own_pixels     a source of pixels, one position at a time
    blurred_map    any source at many positions, from polygon mapping or from counted rays
    edge_sums      small Gaussians along a track, from the mapped mesh with no pixels
    gaussian_sum   a thin disc, whose Gaussians are planned here in their turn
    sharp_map      a point, averaged over each pixel of a map
    previews       a point, as well as some amount of work allows

The library, `LensSystem` and the page all come through `Planner`.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..geometry.basis import nearest_period
from ..images.point_source import search_size
from ..lenses.lens import Lens, check_extent_in_reach, check_in_reach, geometry_of
from ..maps import MagnificationMap
from ..maps.sharp_map import sharp_map
from ..profiles import PixelSource, Profile
from ..support.arrays import ComplexArray, Extent, RealArray
from ..support.jobs import Job, part_of
from .agreement import first_cost, until_two_agree
from .blurred_map import COST_OF_A_MAP, BlurredMaps, PolygonMaps, RayMaps
from .edge_sums import EdgeMaps
from .gaussian_sum import sum_of_gaussians
from .image_sum import is_below_rounding, summed_images
from .own_pixels import OwnPixelMaps, pixel_by_pixel
from .previews import CellMap, plan_preview, plan_whole_cell
from .quadrature import integrated_light_curve, quadrature_cost
from .request import Plan, Target
from .sampled_map import convolved_sharp_map, sample_of_pixels, sampled_map
from .sharing import Sharing

# Costs in patches of polygon mapping, from the profiler.
_COST_OF_AN_IMAGE = 0.2
_GAUSSIANS_A_DISC = 8  # a thin disc takes about as long as so many of its middle Gaussian
# The worst of many sources errs by several times the rms, which is what a map's tolerance bounds.
_WORST_OVER_RMS = 3
_MOST_BYTES_KEPT = 120e6
_USES = (2, 5)  # that a lasting planner expects of a strip, and of a whole cell: a judgement


class Planner:
    """Plans for one lens. It keeps its latest maps, which later plans may find the cheapest.

    One that is `lasting` expects other sizes and tracks, and spends a little more to serve them.
    """

    def __init__(self, lens: Lens, *, lasting: bool = False) -> None:
        self.lens = lens
        self._lasting = lasting
        self._kept: list[BlurredMaps] = []

    def light_curve(
        self, positions: ComplexArray, source: Profile, tolerance: float
    ) -> Plan[RealArray]:
        """The cheapest way to the magnifications at some 1-D positions."""
        check_in_reach(self.lens, "sources", self.lens.mean_inverse(positions))
        positions = positions + source.lit_centre
        fluxes, parts = zip(*source.components(tolerance), strict=True)
        middle = parts[np.searchsorted(np.cumsum(fluxes), 0.5)]
        plan = self._cheapest(positions, [Target(middle, tolerance)])
        if len(parts) == 1 or not source.lit_radius:
            return plan._replace(start=lambda: _first_row(plan.start()))

        def measure(positions: ComplexArray, targets: Sequence[Target]) -> Job[RealArray]:
            return self._cheapest(positions, targets).start()

        start = partial(sum_of_gaussians, measure, self.lens, positions, source, tolerance)
        return plan._replace(cost=_GAUSSIANS_A_DISC * plan.cost, start=start)

    def map(
        self,
        extent: Extent,
        shape: tuple[int, int],
        tolerance: float,
        source: Profile | None = None,
        parity: str | None = None,
    ) -> Plan[MagnificationMap]:
        """The cheapest way to a map, for a point unless there is a source."""
        check_extent_in_reach(self.lens, extent)
        if source is None or not source.lit_radius:
            return Plan(*sharp_map(self.lens, extent, shape, parity, tolerance))
        sample = sample_of_pixels(extent, shape) + source.lit_centre
        target = Target(source, _WORST_OVER_RMS * tolerance)
        best = None
        least = np.inf
        for maps in () if parity else self._kinds_of_map(sample, [target], along_a_track=False):
            if maps.least_cost(sample) < least and (cost := first_cost(maps, sample)) < least:
                best = maps
                least = cost
        if best is None:
            return convolved_sharp_map(self.lens, extent, shape, source, parity, tolerance)
        self._keep(best)
        return Plan(least, partial(sampled_map, best, extent, shape, sample, tolerance))

    def preview(
        self, extent: Extent, shape: tuple[int, int], most_work: float
    ) -> Plan[MagnificationMap] | None:
        """A rough map for no more than this cost, or None if there is none that shows anything."""
        check_extent_in_reach(self.lens, extent)
        return plan_preview(self.lens, extent, shape, most_work)

    def whole_cell(self, most_work: float) -> Plan[CellMap] | None:
        """The same for one cell of the source plane."""
        return plan_whole_cell(self.lens, most_work)

    def _cheapest(self, positions: ComplexArray, targets: Sequence[Target]) -> Plan[RealArray]:
        """The plan gives a row for the first target, and for any next ones that its maps serve."""
        lens = self.lens
        if not targets[0].source.lit_radius or is_below_rounding(lens, positions, *targets[0]):
            cost = _COST_OF_AN_IMAGE * search_size(lens, np.inf) * len(positions)
            return Plan(cost, lambda: _as_row(summed_images(lens, positions, *targets[0])))
        costs_alone = np.array([_cost_alone(lens, positions[:1], *target) for target in targets])
        start = partial(_one_at_a_time, lens, positions, *targets[0])
        best = Plan(costs_alone[0] * len(positions), lambda: _as_row(start()))
        # Far out, a strip would lose digits.
        positions = positions - nearest_period(geometry_of(lens).source_basis, positions.mean())
        least = costs_alone.mean() * len(positions)  # for each row
        for maps in self._kinds_of_map(positions, targets):
            rows = len(maps.targets)
            worth = rows * (_USES[maps.whole_cell] if self._lasting else 1)
            if maps.least_cost(positions) < least * worth:
                plan = self._from_maps(maps, positions, costs_alone[:rows])
                if plan.cost < least * worth:
                    best = plan
                    least = plan.cost / worth
        return best

    def _kinds_of_map(
        self, positions: ComplexArray, targets: Sequence[Target], along_a_track: bool = True
    ) -> Iterable[BlurredMaps]:
        """Those that are quickest to price come first, since they may rule out the rest."""
        yield from filter(None, (maps.reused_for(targets, positions) for maps in self._kept))
        sharing = Sharing(self.lens, self._lasting)
        yield RayMaps(self.lens, *sharing.rays(targets), whole_cell=True)
        yield PolygonMaps(self.lens, *sharing.pixels(targets))
        yield PolygonMaps(self.lens, *sharing.pixels(targets), whole_cell=True)
        if along_a_track and (shared := sharing.edges(targets)):
            yield EdgeMaps(self.lens, *shared)

    def _from_maps(
        self, maps: BlurredMaps, positions: ComplexArray, costs_alone: RealArray
    ) -> Plan[RealArray]:
        """Maps for the positions where they pay, and the rest one at a time."""
        each = costs_alone.sum()
        candidates = maps.groups(positions, 2 * COST_OF_A_MAP / each)
        priced = [(group, first_cost(maps, positions[group])) for group in candidates]
        groups = [(group, cost) for group, cost in priced if cost < each * len(group)]
        alone = len(positions) - sum(len(group) for group, _ in groups)
        total = sum(cost for _, cost in groups) + (each * alone if alone else 0)

        def job() -> Job[RealArray]:
            totals = np.full((len(maps.targets), len(positions)), np.nan)
            tolerances = np.array([_checked_to(target) for target in maps.targets])
            done = 0.0
            for group, cost in groups:
                refining = until_two_agree(maps, positions[group], tolerances, costs_alone)
                totals[:, group] = (yield from part_of(refining, done, 0.9 * cost / total)).totals
                done += 0.9 * cost / total
            self._keep(maps)
            share = (1 - done) / len(totals)
            for number, (row, target) in enumerate(zip(totals, maps.targets, strict=True)):
                if (left := np.isnan(row)).any():
                    rest = _one_at_a_time(self.lens, positions[left], *target)
                    row[left] = yield from part_of(rest, done + number * share, share)
            return totals

        return Plan(total, job, serves_a_whole_track=bool(groups))

    def _keep(self, maps: BlurredMaps) -> None:
        """Maps of the whole cell serve any track, so they are the last to go."""
        kept = [maps, *(each for each in self._kept if each.drawn is not maps.drawn)]
        kept.sort(key=lambda each: not each.whole_cell)
        sizes = [sum(drawn.nbytes for drawn in each.drawn.values()) for each in kept]
        self._kept = kept[: np.searchsorted(np.cumsum(sizes), _MOST_BYTES_KEPT)]


def _checked_to(target: Target) -> float:
    """The error that two maps may show. At a sharp edge it falls less from one to the next."""
    return target.tolerance * (0.4 if target.source.has_sharp_edge else 0.9)


def _cost_alone(lens: Lens, position: ComplexArray, source: Profile, tolerance: float) -> float:
    if isinstance(source, PixelSource):
        return first_cost(OwnPixelMaps(lens, source, tolerance), position)
    return quadrature_cost(lens, source, tolerance)


def _one_at_a_time(
    lens: Lens, positions: ComplexArray, source: Any, tolerance: float
) -> Job[RealArray]:
    method = pixel_by_pixel if isinstance(source, PixelSource) else integrated_light_curve
    return method(lens, positions, source, tolerance)


def _as_row(job: Job[RealArray]) -> Job[RealArray]:
    return (yield from job)[None]


def _first_row(job: Job[RealArray]) -> Job[RealArray]:
    return (yield from job)[0]
