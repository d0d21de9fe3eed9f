"""The settings that a lattice was made with, under the names that every export gives them.

They are the page's names, so `omega` is that of the lattice before any disorder or motion, and for
a random field it is half the mean spacing. `Lattice.omega` is half the least distance instead.
"""

from typing import Any

Settings = dict[str, Any]
RANDOM = "random"
_LONGEST_SEED = 18  # digits, which FITS and NumPy both hold in a whole number


def seed_setting(seed: str | None, name: str = "seed") -> Settings:
    """For a seed as `seeded` spells it. One that is not a plain number stays text."""
    if seed is None:
        return {}
    return {name: int(seed) if seed.isdecimal() and len(seed) <= _LONGEST_SEED else seed}


def with_random_step(
    settings: Settings, name: str, size: float, seed: str | None, seed_name: str
) -> Settings:
    """After disorder or velocities are added. A second seed goes under `seed_name`.

    No settings describe a step that is taken twice, or after the stars have moved.
    """
    if name in settings or "time" in settings:
        return {}
    is_second_seed = str(settings.get("seed", seed)) != seed
    return settings | {name: size} | seed_setting(seed, seed_name if is_second_seed else "seed")
