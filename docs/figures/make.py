"""Draws the manual's figures: `python docs/figures/make.py [FOLDER]`.

The tutorial's come from running its own code. `dashboard.png` is a screenshot at 1440 × 900.
"""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle, Polygon

import lattice_widgets as lw
from lattice_widgets.lensing.quadtree.boxes import box_shape
from lattice_widgets.lensing.quadtree.local_mesh import whole_mesh
from lattice_widgets.lensing.quadtree.star_discs import star_discs

HERE = Path(__file__).resolve().parent
SQUARE = lw.Lens(lw.Lattice.square(omega=1.35))
CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def xy(z):
    return np.column_stack([np.real(z), np.imag(z)])


def planes(*reaches):
    """Square axes for the lens plane and, with a second reach, the source plane."""
    size = (4 * len(reaches), 4) if len(reaches) > 1 else (5.6, 5)
    _, axes = plt.subplots(1, len(reaches), figsize=size, layout="constrained", squeeze=False)
    for each, reach, title in zip(axes[0], reaches, ("Lens plane", "Source plane"), strict=False):
        each.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1, title=title)
    return axes[0]


def draw_curves(lens, lens_plane=None, source_plane=None):
    for star in lens.lattice.lenses_in((-12, 12, -12, 12))[0]:
        for curve in lw.critical_curves(lens):
            if lens_plane:
                lens_plane.plot(*xy(curve.points + star).T, "C2", lw=1)
                lens_plane.plot(star.real, star.imag, "kx", ms=4)
            if source_plane:
                source_plane.plot(*xy(curve.caustic + lens.mean_map(star)).T, "C4", lw=1)


def cells():
    lens = lw.Lens(lw.Lattice.square(omega=1.7), shear=0.12j)
    left, right = planes(5.5, 5.5)
    draw_curves(lens, left, right)
    for axes, mapped, name in ((left, lambda z: z, "Ω"), (right, lens.mean_map, "MΩ")):
        axes.add_patch(Polygon(xy(mapped(1.7 * CORNERS)), color="C0", alpha=0.2))
        tip = mapped(3.4 + 0j)
        axes.annotate("", xy(tip)[0], (0, 0), arrowprops={"arrowstyle": "->", "lw": 1.5})
        axes.text(tip.real / 2, tip.imag / 2 + 0.3, name, ha="center", fontsize=13)


def counts():
    (axes,) = planes(0.5)
    ticks = np.linspace(-0.5, 0.5, 600)
    found = lw.count_positive_images(SQUARE, ticks + 1j * ticks[:, None])
    colours = plt.get_cmap("Blues", 5)
    picture = axes.imshow(
        found, colours, vmin=-0.5, vmax=4.5, origin="lower", extent=[-0.5, 0.5] * 2
    )
    draw_curves(SQUARE, source_plane=axes)
    axes.set_title("Source plane")
    plt.colorbar(picture, label="N₊", ticks=range(5))


def search():
    (axes,) = planes(6.5)
    shape, boxes, discs = box_shape(SQUARE), whole_mesh(SQUARE, 0), star_discs(SQUARE)
    for z, size in zip(boxes.z, boxes.size, strict=True):
        corners = z + size * abs(shape.half_sides[0]) * CORNERS
        axes.add_patch(Polygon(xy(corners), fill=False, color="0.6", lw=0.4))
    source = 0.3 + 0.2j
    stars = SQUARE.lattice.lenses_in((-9, 9, -9, 9))[0]
    far = stars[abs(SQUARE.mean_map(stars) - source) > discs.far_offset[0]]
    for star in stars:
        axes.add_patch(Circle(xy(star)[0], discs.radius[0], color="C2", alpha=0.2, lw=0))
    images = lw.find_images(SQUARE, source).positions
    is_far = abs(images[:, None] - far).min(axis=1) < discs.radius[0]
    axes.plot(*xy(stars).T, "kx", ms=4, label="star, in its disc")
    axes.plot(*xy(images[~is_far]).T, "C0o", ms=5, label="near image")
    axes.plot(*xy(images[is_far]).T, "C1.", label="image of a far star")
    axes.set_title("Lens plane, with the boxes of one cell")
    axes.figure.legend(loc="outside lower center", ncols=3, frameon=False)


def mesh():
    left, right = planes(1.45, 1.45)
    draw_curves(SQUARE, left, right)
    ticks = np.linspace(0, 0.8, 9)
    nodes = 0.5 + 0.1j + ticks + 1j * ticks[:, None]
    lower = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1]
    upper = nodes[1:, 1:], nodes[:-1, 1:], nodes[1:, :-1]
    for corners in np.hstack([np.reshape(half, (3, -1)) for half in (lower, upper)]).T:
        colour = "C0" if SQUARE.jacobian(corners.mean()) > 0 else "C1"
        for axes, points in ((left, corners), (right, SQUARE.source_position(corners))):
            axes.add_patch(Polygon(xy(points), color=colour, alpha=0.35, lw=0.5))


def save(path):
    plt.savefig(path, dpi=100)
    plt.close()


def tutorial(folder):
    """Run each block of code, and save its figure as the next picture on the page."""
    names = {}
    for part in (HERE.parent / "tutorial.md").read_text(encoding="utf-8").split("```python\n")[1:]:
        code, _, rest = part.partition("```")
        exec(code, names)
        if plt.get_fignums():
            save(folder / re.search(r"figures/([\w-]+\.png)", rest)[1])


def main(folder):
    plt.switch_backend("agg")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        tutorial(folder)
    for draw in (cells, counts, search, mesh):
        draw()
        save(folder / f"{draw.__name__}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else HERE)
