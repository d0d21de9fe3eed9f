"""The lens in mpmath, to any number of digits.

This sums Jacobi's θ₁ over every lens of the cell, and shares no formula with the local
expansions. Numbers may be floats, strings or mpmath numbers; a float counts as the exact binary
number that it is. A regular lattice is rebuilt exactly from its ω.
"""

from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import Any, NamedTuple

import mpmath
import numpy as np

from ..geometry.basis import reduction
from ..support import checks
from ..support.caches import cached_by_lens
from .lens import Lens, check_lens, geometry_of

_EXTRA_DIGITS = 15  # a judgement, for what cancels beside a star or a caustic
_MOST_STEPS = 80  # of Newton's method
_ON_FLOOR = 0.3  # when the floor of a narrow valley counts as reached, as in `images.subdivision`
# The time grows a little faster than the square of the digits; this many take minutes for one lens.
MOST_DIGITS = 50_000
_LONGEST_STEP = 0.2  # of the way to the next star, so that no step jumps over it


Shoot = Callable[[Any], tuple[Any, Any]]


class PreciseImage(NamedTuple):
    """One image, to many digits.

    Attributes
    ----------
    position : mpmath.mpc
        In the lens plane, in Einstein radii.
    magnification : mpmath.mpf
        Signed: negative for a mirrored image.
    """

    position: mpmath.mpc
    magnification: mpmath.mpf

    def __reduce__(self) -> tuple[Any, ...]:
        # mpmath 1.4 would round its numbers to the working precision of whoever unpickles them.
        parts = self.position.real, self.position.imag, self.magnification
        return _unpickled_image, tuple(_mantissa_and_exponent(part) for part in parts)


def _mantissa_and_exponent(number: Any) -> tuple[int, int]:
    negative, mantissa, exponent, _ = mpmath.mpmathify(number)._mpf_
    return int(-mantissa if negative else mantissa), int(exponent)


def _unpickled_image(*parts: tuple[int, int]) -> PreciseImage:
    x, y, magnification = (mpmath.libmp.from_man_exp(*part) for part in parts)
    return PreciseImage(mpmath.mp.make_mpc((x, y)), mpmath.mp.make_mpf(magnification))


class PreciseLens:
    """One lens at one working precision, in a context of its own."""

    def __init__(self, lens: Lens, digits: int) -> None:
        self.mp = mp = mpmath.mp.clone()
        mp.dps = digits + _EXTRA_DIGITS
        self.digits = digits
        lattice = lens.lattice
        periods: Any = lattice.periods
        positions: Any = lattice.positions
        if lattice.kind:
            omega = mp.mpf(lattice.omega)
            root = mp.sqrt(3) * 1j
            periods, positions = {
                "square": ((2 * omega, 2j * omega), [0]),
                "triangular": ((2 * omega, (1 + root) * omega), [0]),
                "honeycomb": (((3 + root) * omega, 2 * root * omega), [2 * omega, -2 * omega]),
            }[lattice.kind]
        first, second = map(mp.mpc, periods)
        self.a, b = (m * first + n * second for m, n in reduction(*lattice.periods))
        self.tau = b / self.a
        self._stars = positions, lattice.masses
        self.kappa_star = mp.pi * mp.fsum(lattice.masses.tolist()) / mp.im(mp.conj(self.a) * b)
        self.shear = mp.mpc(lens.shear)
        self.one_minus_kappa_c = 1 - mp.mpf(lens.kappa_c)
        # θ₁(v) = 2q^¼ Σ (−1)ⁿ q^(n² + n) sin (2n + 1)v. Summed here to get its derivatives at once.
        count = int(mp.sqrt(mp.dps * mp.log(10) / (mp.pi * self.tau.imag))) + 2
        self.terms = [(-1) ** n * mp.expjpi(self.tau * n * (n + 1)) for n in range(count)]

    @cached_property
    def lenses(self) -> list[tuple[Any, float]]:
        positions, masses = self._stars
        return list(zip(map(self.mp.mpc, positions), masses.tolist(), strict=True))

    def _theta(self, offset: Any) -> tuple[Any, Any, Any, Any]:
        """v = π offset/a in the unit cell, and θ₁, θ₁′ and θ₁″ there, less a common factor."""
        mp = self.mp
        v = offset / self.a
        v -= mp.nint(v.imag / self.tau.imag) * self.tau
        v = mp.pi * (v - mp.nint(v.real))
        cosine, sine = mp.cos_sin(v)
        double_cosine = cosine**2 - sine**2
        double_sine = 2 * sine * cosine
        theta = slope = bend = 0
        for n, term in enumerate(self.terms):
            part = term * sine
            theta = theta + part
            bend = bend - (2 * n + 1) ** 2 * part
            slope += (2 * n + 1) * term * cosine
            cosine, sine = (
                cosine * double_cosine - sine * double_sine,
                sine * double_cosine + cosine * double_sine,
            )
        if theta == 0:
            raise ValueError("z is on a lens, where the lens mapping is infinite; move it off.")
        return v, theta, slope, bend

    def shoot(self, z: Any) -> tuple[Any, Any]:
        """η and the total shear f′ + γ̄."""
        mp = self.mp
        z = self.mp.mpc(z)
        wave = mp.pi / self.a
        drift = 1 / (mp.pi * self.tau.imag)
        periodic = shear = 0
        for position, mass in self.lenses:
            v, theta, slope, bend = self._theta(z - position)
            ratio = slope / theta
            periodic += mass * wave * (ratio + 2j * drift * v.imag)
            shear += mass * wave**2 * (bend / theta - ratio**2 + drift)
        mean = (self.one_minus_kappa_c - self.kappa_star) * z - self.shear * mp.conj(z)
        return mean - mp.conj(periodic), shear + mp.conj(self.shear)

    def period(self, rounded: complex) -> Any:
        """The exact period that a float stands for."""
        mp = self.mp
        steps = rounded / self.a
        rows = mp.nint(steps.imag / self.tau.imag) * self.tau
        return (rows + mp.nint((steps - rows).real)) * self.a

    def potential(self, z: Any) -> Any:
        mp = self.mp
        z = self.mp.mpc(z)

        def green(offset: Any) -> Any:
            v, theta, _, _ = self._theta(offset)
            return mp.log(abs(theta)) - v.imag**2 / (mp.pi * self.tau.imag)

        slope_at_zero = mp.fsum((2 * n + 1) * term for n, term in enumerate(self.terms))
        total = (1 - self.one_minus_kappa_c + self.kappa_star) * abs(z) ** 2 / 2
        total += mp.re(mp.conj(self.shear) * z**2) / 2
        for position, mass in self.lenses:
            try:
                central = abs(self._theta(position)[0]) < 1e-13 * mp.pi
            except ValueError:
                central = True
            zero = mp.log(abs(slope_at_zero * mp.pi / self.a)) if central else green(position)
            total += mass * (green(z - position) - zero)
        return total

    def polish(
        self, source: Any, z: Any, longest_step: float, shoot: Shoot | None = None
    ) -> PreciseImage | None:
        """Newton's method from z, or None if it does not settle on a simple image.

        `shoot` stands in for the method of that name.
        """
        mp = self.mp
        z = self.mp.mpc(z)
        source = self.mp.mpc(source)
        enough = mp.mpf(10) ** (-self.digits - 2) * (abs(z) + longest_step)
        for _ in range(_MOST_STEPS):
            position, shear = (shoot or self.shoot)(z)
            # The map stretches by `strong` along `axis`, and by `weak` across it.
            axis = mp.sqrt(-mp.conj(mp.sign(shear)) * (mp.sign(self.one_minus_kappa_c) or 1)) or 1
            size = abs(shear) * (mp.sign(self.one_minus_kappa_c) or 1)
            strong = self.one_minus_kappa_c + size
            weak = self.one_minus_kappa_c - size
            if weak == 0:
                return None
            residual = (source - position) / axis
            along, across = residual.real / strong, residual.imag / weak
            if abs(along) + abs(across) < enough:
                return PreciseImage(z, 1 / (strong * weak))
            if abs(along * strong) > _ON_FLOOR * abs(weak) * longest_step:
                across = 0  # `weak` is only right on the valley's floor, so get there first
            step = axis * mp.mpc(along, across)
            z += step * min(1, longest_step / abs(step)) if step else 0
        return None


@cached_by_lens(4)
def precise_lens(lens: Lens, digits: int) -> PreciseLens:
    return PreciseLens(lens, digits)


def _prepare(lens: Lens, digits: int, **numbers: Any) -> tuple[Any, ...]:
    """The lens with enough digits for numbers of this size, and those numbers in its context."""
    check_lens(lens)
    digits = checks.whole_number("digits", digits, 1, MOST_DIGITS)
    furthest = max(abs(_read(name, value, mpmath.mp)) for name, value in numbers.items())
    # Each power of ten in the distance costs a digit, when the whole periods are taken away.
    lost = int(mpmath.log10(1 + furthest / lens.lattice.omega))
    if lost > MOST_DIGITS:
        raise ValueError(f"{' and '.join(numbers)} must lie within 1e{MOST_DIGITS} cells of 0.")
    precise = precise_lens(lens, digits + lost)
    return precise, *(_read(name, value, precise.mp) for name, value in numbers.items())


def _read(name: str, value: Any, context: Any) -> Any:
    """One position, given whole or as (x, y), with every digit that the context can hold."""
    wanted = f"{name} must be one complex number, a string of one, or an (x, y) pair."

    def number(part: Any) -> Any:
        exact = isinstance(part, str | Number) or hasattr(part, "_mpf_")
        if not exact or isinstance(part, bool | np.timedelta64):
            part = checks.complex_number(name, part)
        try:
            return context.mpc(context.mpmathify(part))
        except (TypeError, ValueError, AttributeError, ZeroDivisionError):
            raise TypeError(wanted) from None

    if (isinstance(value, list | tuple) and len(value) == 2) or getattr(value, "shape", 0) == (2,):
        x, y = map(number, value)
        if x.imag or y.imag:
            raise TypeError(wanted)
        position = context.mpc(x.real, y.real)
    else:
        position = number(value)
    if not context.isfinite(position):
        raise ValueError(f"{name} must be finite, not {value}.")
    return position


def source_position(lens: Lens, z: Any, digits: int = 30) -> mpmath.mpc:
    """The lens equation, to any number of digits.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    z : complex, str or mpmath number
        One lens-plane position, in Einstein radii. A float counts as the exact binary number.
    digits : int, optional
        The number of correct decimal digits, up to 50,000.

    Returns
    -------
    mpmath.mpc
        η(z), in Einstein radii.
    """
    precise, point = _prepare(lens, digits, z=z)
    return mpmath.mpmathify(precise.shoot(point)[0])


def jacobian(lens: Lens, z: Any, digits: int = 30) -> mpmath.mpf:
    """The determinant of the lens mapping, to any number of digits.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    z : complex, str or mpmath number
        One lens-plane position, in Einstein radii. A float counts as the exact binary number.
    digits : int, optional
        The number of correct decimal digits, up to 50,000.

    Returns
    -------
    mpmath.mpf
        J(z).
    """
    precise, point = _prepare(lens, digits, z=z)
    return mpmath.mpmathify(precise.one_minus_kappa_c**2 - abs(precise.shoot(point)[1]) ** 2)


def potential(lens: Lens, z: Any, digits: int = 30) -> mpmath.mpf:
    """The lensing potential, to any number of digits.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    z : complex, str or mpmath number
        One lens-plane position, in Einstein radii. A float counts as the exact binary number.
    digits : int, optional
        The number of correct decimal digits, up to 50,000.

    Returns
    -------
    mpmath.mpf
        ψ(z), in squared Einstein radii.
    """
    precise, point = _prepare(lens, digits, z=z)
    return mpmath.mpmathify(precise.potential(point))


def polish_image(lens: Lens, source: Any, z: Any, digits: int = 30) -> PreciseImage:
    """An image to any number of digits, by Newton's method from a good guess.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    source : complex, str or mpmath number
        The source position, in Einstein radii.
    z : complex, str or mpmath number
        The guess, such as a position from `find_images`.
    digits : int, optional
        The number of correct decimal digits, up to 50,000.

    Returns
    -------
    PreciseImage
        Its position and magnification.

    Raises
    ------
    ValueError
        If the guess leads to no simple image, as for a source exactly on a caustic.
    """
    precise, target, start = _prepare(lens, digits, source=source, z=z)
    gap = abs(geometry_of(lens).nearest_star(checks.complex_array("z", [complex(start)]))[1][0])
    image = precise.polish(target, start, _LONGEST_STEP * gap)
    if image is None:
        raise ValueError(
            "z did not lead to a simple image of source. Start from one that find_images gives; "
            "a source exactly on a caustic has an image that cannot be polished."
        )
    return PreciseImage(*map(mpmath.mpmathify, image))
