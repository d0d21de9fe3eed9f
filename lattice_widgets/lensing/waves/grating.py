"""The diffraction orders of a periodic lens, by one FFT over its cell.

The time delay is T = z·Mz/2 − η·z + |η|²/2 − P(z), where P is the periodic potential. Expand
exp(−i w P) = Σ c exp(i G·z) over the reciprocal lattice. Each term of the diffraction integral is
then Gaussian, and with x = M⁻¹η and n negative eigenvalues of M,

    F = (−i)ⁿ √⟨μ⟩ exp(i w (|η|² − η·x)/2) Σ c exp(−i G·M⁻¹G/2w) exp(i G·x)

The order G is light that is bent by G/w, so the orders that are left out are the faint images of
distant stars. Single precision is enough, since their share of the light is far above its rounding.
"""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lenses.lens import Lens, TooManyImages, equation_of, geometry_of
from ..lenses.scales import macro_image, typical_mass
from ..maps.fourier_series import FourierSeries
from ..maps.pixels import PixelGrid
from ..stars.lattice import is_random_field
from ..support.arrays import AnyArray, ComplexArray, IndexArray, RealArray, blocks, cross, norm
from ..support.jobs import Job, part_of
from ..support.memory import check_memory

LOOSEST_TOLERANCE = 0.3
MOST_POINTS = 40_000_000  # of the FFT, which then takes under 2 GB
_MOST_POINTS_KEPT = 3_000_000  # of the potential, besides the latest grid: 24 MB
_BYTES_A_POINT = 30  # measured
_POINTS_A_STEP = 32_768  # whose arrays stay in the processor's cache
# The orders are tapered off between these multiples of the deflection R, which rings less than a
# cut and loses 0.9 of the tolerance. The FFT goes on to the last, so that aliasing adds only 0.1 of
# it.
_TAPER = (0.9, 1.25)
_NYQUIST = 1.5
# Judgements, of the points along a side: those that cost little more than fewer would, and the
# fewest with which splines follow the lowest orders.
_FREE_POINTS = 95
_FEWEST_POINTS = 32
# Right behind a star, the orders beyond R change F by up to 2m/R². This keeps that within
# √tolerance.
_BEHIND_A_STAR = 3
_FURTHER = 1.25  # by which R grows if too much light was left out: a judgement
# A judgement, of the room that a refusal leaves below the limit for its figures to be rounded.
_ROOM_TO_ROUND = 0.8
_ROUNDING = 1e-6  # of the sum of the light
_MOST_TALBOT_DENOMINATOR = 12  # beyond which the frequency is too low to be of interest
_MORSE_FACTORS = {"minimum": 1, "saddle": -1j, "maximum": -1}


class Orders(NamedTuple):
    """The terms of the sum, for positions that are counted from the first point of the FFT."""

    amplitudes: ComplexArray
    up: IndexArray  # the order of each row
    along: IndexArray  # that of each column
    shape: tuple[int, int]  # of the FFT


class Grating:
    """One lens. It keeps its latest grids of the potential, which serve many frequencies."""

    def __init__(self, lens: Lens) -> None:
        self.lens = lens
        self._basis = geometry_of(lens).cell.basis
        self._potentials: dict[tuple[int, int], RealArray] = {}

    def points(self, frequency: float, tolerance: float) -> float:
        """About how many the FFT takes."""
        return math.prod(self._sides(frequency * _largest_deflection(self.lens, tolerance)))

    def check_size(self, frequency: float, tolerance: float) -> None:
        if (points := self.points(frequency, tolerance)) <= MOST_POINTS:
            return
        shrinkage = 0.9 * math.sqrt(MOST_POINTS / points)  # with room for rounding the figures
        remedies = [f"a frequency of up to {shrinkage * frequency:.2g}"]
        if is_random_field(self.lens.lattice):
            remedies += [f"a field of width={shrinkage * abs(self.lens.source_periods[0]):.2g}"]
        looser = (float(f"{each:.1g}") for each in np.geomspace(tolerance, LOOSEST_TOLERANCE))
        most = _ROOM_TO_ROUND * MOST_POINTS
        fitting = [each for each in looser if self.points(frequency, each) < most]
        remedies += [f"tolerance={each:g}" for each in fitting[:1]]
        raise TooManyImages(
            f"A frequency of {frequency:g} takes an FFT of {points:.2g} points, and the limit is "
            f"{MOST_POINTS:,}. Use {', or '.join(remedies)}."
        )

    def amplification(
        self, sources: ComplexArray, frequency: float, tolerance: float
    ) -> Job[ComplexArray]:
        """F at some 1-D positions."""
        lens = self.lens
        places = lens.mean_inverse(sources)
        delays = (norm(sources) - _dot(sources, places)) / 2
        factors = _MORSE_FACTORS[macro_image(lens)] * math.sqrt(lens.mean_magnification)
        factors = factors * np.exp(1j * frequency * delays)
        if not frequency:
            return factors
        orders = yield from part_of(self._orders(frequency, tolerance), 0, 0.5)
        rows, columns = orders.shape
        cells = coordinates(self._basis, places) - complex(0.5 / columns, 0.5 / rows)
        for block in blocks(len(sources), max(1, 4 * _POINTS_A_STEP // max(orders.shape))):
            yield 0.5 + 0.5 * block.start / len(sources)
            by_rows = orders.amplitudes @ _waves(np.outer(orders.along, cells[block].real))
            factors[block] *= (by_rows * _waves(np.outer(orders.up, cells[block].imag))).sum(axis=0)
        return factors

    def intensity(self, grid: PixelGrid, frequency: float, tolerance: float) -> Job[RealArray]:
        """The mean of |F|² over each pixel."""
        from scipy import fft

        if not frequency:
            return np.full((grid.rows, grid.columns), self.lens.mean_magnification)
        orders = yield from part_of(self._orders(frequency, tolerance), 0, 0.6)
        rows, columns = orders.shape
        field = np.zeros(orders.shape, np.complex64)
        field[np.ix_(orders.up, orders.along)] = orders.amplitudes
        del orders
        field = abs(fft.ifft2(field, norm="forward", overwrite_x=True)) ** 2
        yield 0.7
        a, b = (self.lens.mean_map(side) for side in self._basis)
        cell = PixelGrid(0j, (a / columns, b / rows), rows, columns)

        def over_a_pixel(waves: ComplexArray) -> RealArray:
            # The series takes its values for means over its own pixels, and these are samples.
            sides = (*grid.pixel, *cell.pixel)
            sincs = (np.sinc(_dot(waves, side / (2 * np.pi))) for side in sides)
            return reduce(np.multiply, sincs)

        read = FourierSeries(field, cell).blurred(over_a_pixel, cell.pixel_size)
        return self.lens.mean_magnification * (yield from part_of(grid.filled(read), 0.8, 0.2))

    def _orders(self, frequency: float, tolerance: float) -> Job[Orders]:
        """The light that they hold is known, so they are made again if it is not enough."""
        free = _FREE_POINTS * np.pi / (_NYQUIST * abs(self._basis[1]))
        allowed = tolerance
        while True:
            self.check_size(frequency, allowed)
            highest = max(frequency * _largest_deflection(self.lens, allowed), free)
            orders, light = yield from self._up_to(highest, frequency)
            if 1 - light <= tolerance + _ROUNDING:
                return orders
            allowed /= _FURTHER**2

    def _up_to(self, highest: float, frequency: float) -> Job[tuple[Orders, float]]:
        """The orders with |G| up to about `highest`, and their share of the light."""
        from scipy import fft

        rows, columns = map(_shared_length, self._sides(highest))
        check_memory("The FFT", rows * columns * _BYTES_A_POINT, "Use a larger tolerance")
        potential = yield from part_of(self._potential_on(rows, columns), 0, 0.6)
        steps = max(1, _POINTS_A_STEP // columns)
        screen = np.empty((rows, columns), np.complex64)
        for block in blocks(rows, steps):
            yield 0.6 + 0.1 * block.start / rows
            screen[block] = _waves(potential[block] * (-frequency / (2 * np.pi)))
        screen = fft.fft2(screen, norm="forward", overwrite_x=True)

        start, end = _TAPER
        most = (int(end * highest * abs(side) / (2 * np.pi)) for side in self._basis)
        along, up = (np.arange(-count, count + 1) for count in most)
        amplitudes = screen[np.ix_(up, along)]
        first, second = _reciprocal_basis(self.lens)
        xx, xy, yy = _delay_form(self.lens) / (-4 * np.pi * frequency)
        light = 0.0
        for block in blocks(len(up), steps):
            yield 0.8 + 0.2 * block.start / len(up)
            row = up[block, None]
            size = abs((along * first).astype(np.complex64) + (row * second).astype(np.complex64))
            taper = np.cos(np.pi / 2 * np.clip((size / highest - start) / (end - start), 0, 1))
            kept = amplitudes[block] * taper
            light += norm(kept).sum(dtype=float)
            amplitudes[block] = kept * _waves((xx * along + 2 * xy * row) * along + yy * row**2)
        return Orders(amplitudes, up, along, (rows, columns)), light

    def _sides(self, highest: float) -> list[float]:
        """The rows and columns that an FFT needs."""
        sides = reversed(self._basis)
        return [max(_FEWEST_POINTS, _NYQUIST * highest * abs(side) / np.pi) for side in sides]

    def _potential_on(self, rows: int, columns: int) -> Job[RealArray]:
        if (rows, columns) in self._potentials:
            return self._potentials[rows, columns]
        field = equation_of(self.lens).field
        potential = np.empty((rows, columns))
        along, up = ((np.arange(count) + 0.5) / count for count in (columns, rows))
        for block in blocks(rows, max(1, _POINTS_A_STEP // columns)):
            yield block.start / rows
            z = combine(self._basis, along + 1j * up[block, None])
            potential[block] = field.potential(z.ravel()).reshape(z.shape)
        if sum(each.size for each in self._potentials.values()) > _MOST_POINTS_KEPT:
            self._potentials.clear()
        # On a star the phase has no value, and any will do for one point.
        self._potentials[rows, columns] = np.nan_to_num(potential, copy=False, posinf=0, neginf=0)
        return potential


def talbot_frequency(lens: Lens) -> float | None:
    """The highest w at which all the orders are in step, if there is one. So they are at w/2, w/3…

    They are if the phase G·M⁻¹G/2w is linear in G but for whole turns, which only shifts the wave.
    """
    if not lens.mean_determinant:
        return None
    form = abs(_delay_form(lens))
    ratios = form / form.max()
    fractions = [Fraction(each).limit_denominator(_MOST_TALBOT_DENOMINATOR) for each in ratios]
    if not np.allclose(ratios, np.array(fractions, float), rtol=0, atol=1e-9):
        return None
    return float(form.max() / math.lcm(*(each.denominator for each in fractions)) / (2 * np.pi))


def _largest_deflection(lens: Lens, tolerance: float) -> float:
    """The deflection R beyond which lies this share of the light, which is κ⋆⟨m²⟩/(⟨m⟩R²)."""
    least = max(lens.lattice.kappa_star / tolerance, _BEHIND_A_STAR / math.sqrt(tolerance))
    return math.sqrt(typical_mass(lens) * least)


def _reciprocal_basis(lens: Lens) -> tuple[complex, complex]:
    a, b = geometry_of(lens).cell.basis
    return -2j * np.pi * b / cross(a, b), 2j * np.pi * a / cross(a, b)


def _delay_form(lens: Lens) -> RealArray:
    """xx, xy and yy, such that G·M⁻¹G = xx m² + 2 xy m n + yy n² for the order (m, n)."""
    first, second = _reciprocal_basis(lens)
    pairs = (first, first), (first, second), (second, second)
    return np.array([_dot(one, lens.mean_inverse(other)) for one, other in pairs])


def _shared_length(points: float) -> int:
    """At least so many: 4, 5, 6 or 7 times a power of 2, which is quick to transform."""
    step = 2 ** (math.floor(math.log2(points)) - 2)
    return step * math.ceil(points / step)


def _waves(turns: RealArray) -> ComplexArray:
    """exp(2πi turns) in single precision, which is ten times as quick."""
    angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
    waves: AnyArray = np.empty(turns.shape, np.complex64)
    waves.real = np.cos(angles)
    waves.imag = np.sin(angles)
    return waves


def _dot(a: AnyArray | complex, b: AnyArray | complex) -> RealArray:
    return np.asarray(a.real * b.real + a.imag * b.imag)
