"""What each control means, for someone who is new to lensing."""

from ..runtime.explanation import Explanation

LATTICE = Explanation(
    "The lattice",
    "Gravity bends light, so every star is a lens. Here equal stars repeat without end, in the "
    "pattern that you choose. Light from a source at η behind them reaches you from each place z "
    "where the bending α by all the stars makes up the difference. Lengths are in Einstein radii "
    "θᴇ, the radius of the ring that one star makes of a source right behind it.",
    "η = z − α(z)",
)
SHEAR = Explanation(
    "External shear γ",
    "The tide of matter beside the line of sight, such as the rest of a galaxy. It stretches every "
    "image one way and squeezes it the other. The knob’s distance from the centre is its size, "
    "and φ its direction. On the dashed circle the mean magnification is infinite.",
    "γ = γ₁ + iγ₂ = |γ| exp(2iφ)",
)
SOURCE = Explanation(
    "The source η",
    "Where the source of light would be seen if there were no lenses, in Einstein radii. You can "
    "also drag it in a plot, or move it there with the arrow keys.",
    "η = η₁ + iη₂",
)
TRACK = Explanation(
    "The track",
    "Source, stars and observer all move, so the source drifts along a straight line behind the "
    "lenses. These are its ends, in Einstein radii. A quasar takes years to cross one.",
    "η(t) = start + t (end − start)",
)
PLAYER = Explanation(
    "Along the track",
    "Play moves the source from the start of its track to the end, and the slider puts it "
    "anywhere between. The light curve records its brightness on the way.",
    "η(t) = start + t (end − start)",
)
PROFILE = Explanation(
    "The source’s profile",
    "How its brightness I falls off with the distance r from its centre. A star is darker at its "
    "edge, or limb, by the share u. A Gaussian stands for a quasar’s disc. A real "
    "thin disc is hottest at its centre, so it is smaller in blue light than in red, and its blue "
    "light varies more. Its ρ holds half the blue light.",
    "limb-darkened: I ∝ 1 − u + u √(1 − r²/ρ²)\nGaussian: I ∝ exp(−r²/2ρ²)\n"
    "thin disc: I ∝ 1 / (exp((2.44 r/ρ)^¾) − 1), ρ ∝ λ^(4/3)",
)
YEARS = Explanation(
    "Years and magnitudes",
    "The redshifts z and a star’s mass M give the Einstein radius as a length at the source, "
    "which it crosses at the speed v. That is measured at the source, where a nearby galaxy’s own "
    "motion counts many times over. In magnitudes, brighter is more negative.",
    "Δm = −2.5 log₁₀(μ/⟨μ⟩)",
)
MOTION = Explanation(
    "Moving stars",
    "Each star gets a random velocity, so the pattern changes as the source crosses it. Press Play "
    "to watch. The stars are in their first places when the source is half way along its track.",
    "z(t) = z(0) + v t, with σ in each part of v",
)
PRESETS = Explanation(
    "Presets",
    "Each sets up one lens of An (2007), or a typical field of stars in a galaxy, and says what to "
    "notice. Back and Undo return to what you had.",
    "ω is half the stars’ spacing, κ⋆ their density,\nand γ the shear",
)
TOOLBAR = Explanation(
    "Sweep, Views and Reset",
    "Sweep crowds the stars together step by step, with the axes held still, so that you can watch "
    "one curve change. Views sets the plots’ windows by numbers. Reset starts afresh, and can be "
    "undone.",
    "κ⋆ from 0.08 to 2.5",
)
#: By the name of what a slider sets.
SLIDERS = {
    "omega": Explanation(
        "Half spacing ω",
        "Half the distance from a star to its nearest neighbour, in Einstein radii. Far apart, "
        "each acts alone. Near ω = 1 their Einstein rings would overlap, and they act together. "
        "“merge” goes to where their critical curves touch.",
        "κ⋆ = π / 4ω² on the square lattice",
    ),
    "kappa_star": Explanation(
        "Optical depth κ⋆",
        "How crowded the stars are: the area of their Einstein rings over the area of the sky. It "
        "is ω said another way. At 1 the stars focus light perfectly on average.",
        "κ⋆ = π θᴇ² × stars per unit area\n⟨μ⟩ = 1 / (1 − κ⋆)², with stars alone",
    ),
    "kappa_c": Explanation(
        "Smooth matter κc",
        "An even sheet of gas or dark matter among the stars, in the same measure as κ⋆. It acts "
        "as a magnifying glass, and makes no images of its own.",
        "⟨μ⟩ = 1 / |(1 − κ⋆ − κc)² − |γ|²|",
    ),
    "kappa": Explanation(
        "Convergence κ",
        "All the matter along the line of sight, stars and smooth together. At 1 it focuses light "
        "perfectly on average. A lensed quasar’s images typically have 0.3 to 0.7.",
        "κ = κ⋆ + κc\n⟨μ⟩ = 1 / |(1 − κ)² − |γ|²|",
    ),
    "smooth_fraction": Explanation(
        "Smooth share s",
        "The share of the matter that is not in stars, such as dark matter.",
        "s = κc / κ",
    ),
    "disorder": Explanation(
        "Disorder",
        "Each star is sent this share d of the way from its place on the lattice to a random one: "
        "0 is perfect order, and 1 a random field. New seed draws other places.",
        "place = (1 − d) lattice + d random",
    ),
    "n_stars": Explanation(
        "Stars in a cell",
        "One cell of N stars repeats without end, so the field has no edge. More stars make a "
        "larger cell at the same density.",
        "area of the cell = N π θᴇ² / κ⋆",
    ),
    "delay": Explanation(
        "The delay Δt",
        "Light takes a different time along the path of each image. This is how many days the "
        "image follows the reference. At the right delay the quasar’s own flicker cancels in their "
        "difference. For FBQ 0951+2635 it is 13.5 ± 1.6 days.",
        "d(t) = image(t) − reference(t − Δt)",
    ),
    "frequency": Explanation(
        "Frequency w",
        "How short the waves are beside a star’s Schwarzschild radius. Light has so high a w that "
        "rays describe it, but a gravitational wave may not. At a Talbot frequency, which only "
        "some lattices have, all the diffracted waves are in step and the pattern is flat.",
        "w = 8πGM (1 + z) f / c³",
    ),
    "source_radius": Explanation(
        "Source radius ρ",
        "The size of the source, in Einstein radii. A source averages the magnification map over "
        "its disc, so a larger one has lower and wider peaks.",
        "μ = √(1 + 4/ρ²), right behind one star",
    ),
}
