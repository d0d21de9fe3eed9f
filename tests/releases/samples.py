"""One of everything that a user can save, made with public names alone."""

import inspect
import re

import astropy.units as u
from astropy.cosmology import FlatLambdaCDM

import lattice_widgets as lw
import lattice_widgets.widgets
from lattice_widgets.profiles import Gaussian, LimbDarkenedDisc, PixelSource, ThinDisc, UniformDisc

SOURCE = 0.03 + 0.05j
OWN = {"periods": (4, 1 + 5j), "positions": [0, 1 + 1j], "masses": [1, 0.3]}
STATES = {
    "default": {},
    "sheared": {"lattice": "honeycomb", "omega": 1.3, "shear": 0.1 + 0.05j, "kappa_c": 0.2},
    "melted": {"disorder": 0.3, "n_stars": 4, "seed": 7, "moves": {1: 0.2j}, "tab": "statistics"},
    "salpeter": {"lattice": "random", "n_stars": 5, "mass_function": "salpeter", "seed": 3},
    "own": {"lattice": lw.Lattice(**OWN), "lens_view": (0, 1, 8), "potential_mode": "delay"},
    "observed": {"tab": "observe", "source_radius": 0.1, "source_profile": "gaussian"},
    "point": {"tab": "observe", "source_radius": 0, "limb_darkening": 0.3},
    "quasar": {
        "tab": "observe",
        "lattice": "random",
        "cell": "matched",
        "n_stars": 12,
        "shear": 0.2,
        "source_profile": "thin-disc",
        "source_radius": 0.2,
        "physical_units": True,
        "show_distribution": True,
        "z_lens": 0.3,
        "source_speed": 900,
    },
    "moving": {"lattice": "random", "n_stars": 4, "velocity_dispersion": 0.5, "time": 0.25},
}


def seeded():
    return {
        "random": lw.Lattice.random(5, 0.4, seed=1),
        "salpeter": lw.Lattice.random(5, 0.3, seed=2**40, mass_slope=2.35, mass_range=(0.08, 0.5)),
        "jittered": lw.Lattice.triangular(1.2).supercell(2).jittered(0.4, seed=9),
        "star field": lw.Lens.star_field(0.59, 0.61, 0.8, 12, 1).lattice,
        "kroupa": lw.Lens.star_field(0.4, 0.2j, 0.5, 8, 2, mass_function="kroupa").lattice,
        "moved": lw.Lens.star_field(0.4, 0.3, 0, 4, 3, velocity_dispersion=0.2).at(1.5).lattice,
    }


def stars(lattice):
    return [[z.real, z.imag, m] for z, m in zip(lattice.positions, lattice.masses, strict=True)]


def profiles():
    return {
        "uniform": UniformDisc(0.2),
        "darkened": LimbDarkenedDisc(0.2, 0.4),
        "gaussian": Gaussian(0.15),
        "growing": UniformDisc([0.1, 0.2]),
        "thin disc": ThinDisc(0.3, 40, 25, 2500),
        "in cm": Gaussian(3e15 * u.cm),
        "pixels": PixelSource([[0, 1, 3], [2, 1, 0]], (-0.3, 0.3, -0.1, 0.3)),
    }


def maps():
    regular = lw.Lens(lw.Lattice.honeycomb(kappa_star=0.3), 0.1 - 0.05j, 0.1)
    field = lw.Lens(seeded()["salpeter"], 0.2)
    moving = lw.Lens.star_field(0.4, 0.3, 0, 4, 3, velocity_dispersion=0.2)
    cell = lw.magnification_map(lw.Lens(lw.Lattice.square(omega=1.35)), shape=(40, 40))
    blurred = cell
    for name in ("uniform", "darkened", "gaussian", "thin disc", "pixels"):
        blurred = blurred.convolved(profiles()[name])
    return {
        "blurred-map": blurred,
        "moving-map": lw.magnification_map(moving, (0, 1, -1, 1), (6, 5)),
        "regular-map": lw.magnification_map(regular, (-1, 0.5, 0.1, 0.9), (6, 9)),
        "field-map": lw.magnification_map(field, (0, 1, -1, 1), (8, 5), parity="negative"),
    }


def gerlumph_map():
    """A sheared map, which differs from its transpose."""
    lens = lw.Lens.star_field(0.4, 0.3, 0.5, 5, 4)
    return lw.magnification_map(lens, (-2, 2, -2, 2), (12, 12))


def results():
    lens = lw.Lens(lw.Lattice.square(omega=1.35), 0.05 + 0.02j, 0.1)
    images = lw.find_images(lens, SOURCE, 0.01)
    # A result that has been used carries what it has cached.
    used = lw.find_images(lens, SOURCE, 0.1, extent=(-3, 3, -3, 3))
    _ = used.time_delays, used.kinds, used.total_magnification
    try:
        lw.sweep(float, ["1", "one"])
    except lw.SweepError as error:
        failed_sweep = error
    return {
        "lattices": [*seeded().values(), lw.Lattice.kagome(1.1), lw.Lattice(**OWN)],
        "lens": lens,
        "images": images,
        "used images": used,
        "curves": lw.critical_curves(lens),
        "crossings": lw.caustic_crossings(lens, -0.9 - 0.2j, 1.1 + 0.3j),
        "maps": maps(),
        "picture": lw.lensed_picture(lens, 0.1, 0.3, (-2, 2, -2, 2), (12, 12)),
        "scales": lw.physical_scales(0.3, 0.5, 2, 600),
        "thresholds": lw.regime_thresholds("triangular"),
        "precise image": lw.precise.polish_image(lens, SOURCE, images.positions[0], digits=30),
        "profiles": profiles(),
        "systems": [
            lw.LensSystem(0.5, 2, 0.3),
            lw.LensSystem(0.04, 1.7, cosmology=FlatLambdaCDM(70, 0.3)),
        ],
        "gerlumph map": gerlumph_map(),
        "view": lw.View(0.5, 1, 4),
        "errors": [lw.TooManyImages("too many"), failed_sweep],
    }


def public_modules():
    return {
        "": lw,
        "precise.": lw.precise,
        "profiles.": lw.profiles,
        "weierstrass.": lw.weierstrass,
        "widgets.": lattice_widgets.widgets,
    }


def without_address(default):
    return re.sub(" at 0x[0-9a-f]+", "", repr(default))


def parameters(thing):
    """Each parameter as "name:KIND=default", or None for what is not a function or a class."""
    if not callable(thing):
        return None
    try:
        signature = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
    except ValueError:
        return None
    return [
        f"{p.name}:{p.kind.name}" + f"={without_address(p.default)}" * (p.default is not p.empty)
        for p in signature.parameters.values()
        if p.name != "self"
    ]
