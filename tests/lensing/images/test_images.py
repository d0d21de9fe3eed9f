import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import (
    Lattice,
    Lens,
    TooManyImages,
    caustic_crossings,
    count_positive_images,
    critical_curves,
    find_images,
    precise,
)
from lattice_widgets.lensing.images import verification
from tests.lensing.helpers import (
    LENSES,
    MERGING,
    each_kind,
    each_lens,
    each_row,
    in_cell,
    lens_of,
    same_points,
)


def solved(lens, source, **options):
    images = find_images(lens, source, **options)
    assert images.complete, images.reason
    stretch = 1 + abs(images.magnifications) ** -0.5
    miss = abs(lens.source_position(images.positions) - source)
    assert (miss < 1e-12 * stretch * (1 + abs(images.positions))).all()
    return images


@each_row("images")
def test_against_reference(row, either_path):
    lens, source = lens_of(row), complex(*row["source"])
    images = solved(lens, source)
    assert images.n_positive == count_positive_images(lens, source) == row["n_positive"]
    assert len(images) == row["n_above_1e-4"]
    assert images.total_magnification == pytest.approx(row["total_magnification"], 1e-7)
    x, y, magnifications = np.array(row["bright"]).T
    assert same_points(images.positions[: len(x)], x + 1j * y, 1e-9)
    assert_allclose(images.magnifications[: len(x)], magnifications, 1e-8)


@each_lens
def test_a_planted_image_is_found(lens):
    for z in 3 * in_cell(lens, 8, seed=5):
        source, magnification = lens.source_position(z), lens.magnification(z)
        images = solved(lens, source, min_magnification=min(abs(magnification) / 2, 0.01))
        index = abs(images.positions - z).argmin()
        assert images.positions[index] == pytest.approx(z, abs=1e-9)
        assert images.magnifications[index] == pytest.approx(magnification, 1e-7)


@each_lens
def test_kinds_and_delays(lens):
    images = solved(lens, lens.source_position(in_cell(lens, 1)[0]), min_magnification=0.05)
    around = images.positions[:, None] + 1e-3 * np.exp(2j * np.pi * np.arange(360) / 360)
    rises = lens.time_delay(around, images.source) > images.time_delays[:, None]
    kinds = np.where(rises.all(1), "minimum", np.where(rises.any(1), "saddle", "maximum"))
    assert images.kinds.tolist() == kinds.tolist()
    assert (np.diff(abs(images.magnifications)) <= 0).all()


@each_lens
def test_crossing_a_fold_by_a_hair_changes_the_count_by_one_pair(lens):
    curve = critical_curves(lens)[0]
    (z, _), (fold, ahead) = curve.at(len(curve.points) * 0.31 + np.array([0, 1e-3]))
    left = 1j * (ahead - fold) / abs(ahead - fold)
    inner, outer = (solved(lens, fold + side * 1e-10 * left) for side in (1, -1))
    assert inner.n_positive - outer.n_positive == 1
    assert [np.sum(abs(images.positions - z) < 1e-3) for images in (inner, outer)] == [2, 0]
    pair = [precise.polish_image(lens, inner.source, z, 20) for z in inner.positions[:2]]
    assert_allclose(inner.magnifications[:2], [float(mu) for _, mu in pair], 1e-6)


@pytest.mark.parametrize("distance", np.geomspace(1e-9, 1e-6, 25))
def test_an_image_counts_once_whether_or_not_it_needs_polishing(distance):
    lens = LENSES["saddle"]
    z = critical_curves(lens)[0].points[70] + distance**0.5
    assert abs(solved(lens, lens.source_position(z)).positions - z).min() < 1e-9


@each_kind
def test_beside_a_cusp(kind):
    lens = Lens(Lattice.regular(kind, 1.5))
    curve = critical_curves(lens)[0]
    cusp = curve.cusps[0]
    z = curve.points[curve.caustic == cusp][0]
    outwards = (cusp - curve.cusps.mean()) / abs(cusp - curve.cusps.mean())
    for direction, expected in [(1, 1), (1j, 1), (np.exp(3j), 1), (-1, 3)]:
        images = solved(lens, cusp + 1e-10 * outwards * direction)
        assert np.sum(abs(images.positions - z) < 0.01) == expected
        assert images.n_positive == count_positive_images(lens, images.source)


def test_in_the_tip_of_a_cusp_with_a_window_among_many_images():
    lens = Lens(Lattice.square(kappa_star=0.9))
    curve = critical_curves(lens)[0]
    cusp = curve.cusps[0]
    z = curve.points[curve.caustic == cusp][0]
    outwards = (cusp - curve.cusps.mean()) / abs(cusp - curve.cusps.mean())
    window = z.real - 0.01, z.real + 0.01, z.imag - 0.01, z.imag + 0.01
    counts = [len(solved(lens, cusp + side * 1e-10 * outwards, extent=window)) for side in (1, -1)]
    assert counts == [1, 3]


def test_the_total_where_the_far_images_are_all_there_is():
    lens, faintest = Lens(Lattice.square(kappa_star=1e-4), kappa_c=3), 1e-20
    images = solved(lens, 0.1, min_magnification=faintest)
    # There is one image to each source-plane cell, and at a distance d its light is d⁻⁴.
    fainter = np.pi * faintest**0.5 * lens.mean_magnification / lens.lattice.area
    summed = abs(images.magnifications).sum() + fainter
    assert summed < 1e-9 and images.total_magnification == pytest.approx(summed, 1e-7, 0)


@pytest.mark.parametrize(("kind", "count"), [("square", 4), ("triangular", 6), ("honeycomb", 3)])
@pytest.mark.parametrize("kappa_star", [0.03, 1e-4])
def test_exactly_behind_a_lens(kind, count, kappa_star):
    lens = Lens(Lattice.regular(kind, kappa_star=kappa_star))
    star = lens.lattice.positions[0]
    images = solved(lens, (1 - kappa_star) * star)
    assert images.n_positive == count
    assert_allclose(abs(images.positions[: 2 * count] - star), 1, 0.01)
    assert_allclose(
        images.magnifications[images.magnifications > 0] / images.magnifications.max(), 1, 1e-6
    )


@each_lens
def test_a_thousand_cells_away(lens):
    period = 1000 * lens.lattice.periods[0] - 700 * lens.lattice.periods[1]
    near, far = solved(lens, 0.2 + 0.1j), solved(lens, 0.2 + 0.1j + lens.mean_map(period))
    assert same_points(far.positions - period, near.positions, 1e-8)
    assert far.total_magnification == pytest.approx(near.total_magnification, 1e-8)


@each_kind
@pytest.mark.parametrize(
    ("kappa_star", "shear", "kappa_c"),
    [
        (None, 0, 0),
        (0.9, 0, 0),
        (1.1, 0, 0),
        (1e3, 0, 0),
        (0.3, 1.4j, 0),
        (0.5, 0.2, 1),
        (0.5, 0, 3),
    ],
)
def test_every_regime_is_complete(kind, kappa_star, shear, kappa_c):
    spacing = {"kappa_star": kappa_star} if kappa_star else {"omega": MERGING[kind]}
    lens = Lens(Lattice.regular(kind, **spacing), shear, kappa_c)
    for z in in_cell(lens, 2, seed=7):
        images = solved(lens, lens.source_position(z), min_magnification=0.01)
        assert abs(lens.magnification(z)) < 0.01 or abs(images.positions - z).min() < 1e-9


@pytest.mark.parametrize("name", ["sparse", "dense", "saddle", "oblique"])
def test_total_is_the_limit_of_the_list(name):
    lens, faintest = LENSES[name], 1e-9
    images = solved(lens, 0.3 + 0.2j, min_magnification=faintest)
    # The unlisted images fill discs of radius (m² μ)^¼ round the lenses.
    rest = lens.lattice.kappa_star * lens.mean_magnification * faintest**0.5
    assert images.total_magnification == pytest.approx(
        abs(images.magnifications).sum() + rest, 3e-7
    )


@each_lens
def test_a_window_limits_the_list_and_nothing_else(lens):
    whole = solved(lens, 0.2 + 0.1j, min_magnification=1e-6)
    x, y = whole.positions.real, whole.positions.imag
    for faintest in (1e-2, 0):  # cut from the whole plane, and searched for itself
        part = solved(lens, 0.2 + 0.1j, min_magnification=faintest, extent=(-3, 4, -2, 3.5))
        wanted = (x > -3) & (x < 4) & (y > -2) & (y < 3.5)
        wanted &= (whole.magnifications > 0) | (whole.magnifications < -faintest)
        assert same_points(
            part.positions[abs(part.magnifications) > 1e-6], whole.positions[wanted], 1e-10
        )
        assert part.total_magnification == pytest.approx(whole.total_magnification, 1e-12)


@each_kind
def test_a_window_at_unit_density_repeats_one_cell(kind):
    lens = Lens(Lattice.regular(kind, kappa_star=1))
    z, extent = 0.6 + 0.3j, (-7, 7, -7, 7)
    images = solved(lens, lens.source_position(z), min_magnification=0, extent=extent)
    copies = Lattice(lens.lattice.periods, [z]).lenses_in(extent)[0]
    assert same_points(
        images.positions[np.isclose(images.magnifications, lens.magnification(z))], copies, 1e-10
    )
    assert images.total_magnification == np.inf


@pytest.mark.parametrize(
    ("lens", "options", "words"),
    [
        (Lens(Lattice.square(kappa_star=1)), {}, "det M.*extent"),
        (Lens(Lattice.square(kappa_star=0.7), 0.3j), {}, "det M.*extent"),
        (Lens(Lattice.square(kappa_star=0.9999)), {}, "near 0.*extent"),
        (Lens(Lattice.square(kappa_star=1)), {"extent": (0, 1e6, 0, 1e6)}, "smaller window"),
        (Lens(Lattice.square(kappa_star=1e-4), 1), {}, "near 0"),
        (LENSES["sparse"], {"min_magnification": 1e-20}, "Raise it"),
        (LENSES["sparse"], {"min_magnification": 0}, "infinitely many"),
        (Lens(Lattice((3, 3j), [0, 0.006])), {}, "two lenses are only 0.006 apart"),
    ],
)
def test_endless_requests_are_refused(lens, options, words):
    with pytest.raises(TooManyImages, match=words):
        find_images(lens, 0.1, **options)


@pytest.mark.parametrize(
    ("lens", "source"),
    [
        (LENSES["sparse"], critical_curves(LENSES["sparse"])[0].caustic[40]),
        (LENSES["sparse"], critical_curves(LENSES["sparse"])[0].cusps[0]),
        (Lens(Lattice.honeycomb(1.2), 0, 1), 0),
        (Lens(Lattice.honeycomb(1.2), 1), 0),
        (Lens(Lattice((1e4, 1e4j))), 0),
    ],
    ids=["fold", "cusp", "point caustic", "touching curves", "perfect ring"],
)
@pytest.mark.parametrize("options", [{}, {"extent": (-4, 4, -4, 4), "min_magnification": 0}])
def test_a_source_on_a_caustic_is_not_called_complete(lens, source, options):
    images = find_images(lens, source, **options)
    assert not images.complete and "caustic" in images.reason and "NOT" in repr(images)


@pytest.mark.parametrize("options", [{}, {"extent": (-4, 4, -4, 4), "min_magnification": 0}])
@pytest.mark.parametrize("lost", [(7, 8), (-8, -7), (5, 8)], ids=["positive", "negative", "pair"])
def test_the_counts_notice_a_lost_image(monkeypatch, lost, options):
    search = verification.near_images

    def careless(*arguments):
        found = search(*arguments)
        mu = abs(found.magnification) if lost == (5, 8) else found.magnification
        return type(found)(*(column[(mu < lost[0]) | (mu > lost[1])] for column in found))

    monkeypatch.setattr(verification, "near_images", careless)
    images = find_images(LENSES["sparse"], 0.03 + 0.05j, **options)
    assert not images.complete and "winding numbers" in images.reason


@each_lens
def test_counts_follow_the_crossings_of_a_track(lens):
    start, end = lens.mean_map(np.array([-1.3 - 0.4j, 1.1 + 0.7j]) * lens.lattice.periods[0])
    crossings = caustic_crossings(lens, start, end)
    assert abs(lens.jacobian(crossings.critical_points)).max(initial=0) < 1e-10
    assert_allclose(lens.source_position(crossings.critical_points), crossings.positions, 0, 1e-10)
    fractions = np.linspace(0, 1, 3000)
    counts = count_positive_images(lens, (start + fractions * (end - start)).reshape(50, 60))
    passed = np.append(0, np.cumsum(crossings.changes))[
        np.searchsorted(crossings.fractions, fractions)
    ]
    assert counts.shape == (50, 60) and (counts.ravel() == counts[0, 0] + passed).all()


def test_a_grazing_track_crosses_twice():
    lens = LENSES["sparse"]
    _, (before, fold, after) = critical_curves(lens)[0].at(40.5 + np.array([-1e-3, 0, 1e-3]))
    along = (after - before) / abs(after - before)
    tracks = [fold + along * (np.array([-1e-3, 1e-3]) + 1j * side) for side in (1e-11, -1e-11)]
    assert sorted(len(caustic_crossings(lens, *track)) for track in tracks) == [0, 2]


def test_results_pickle_and_stay_fixed():
    images = pickle.loads(pickle.dumps(find_images(LENSES["sparse"], 0.03 + 0.05j)))
    assert images.complete is True and images.n_positive == 4 and len(repr(images)) < 90
    assert not any(part.flags.writeable for part in (images.positions, images.kinds))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((Lattice.square(1), 0), "lens must be a Lens"),
        ((LENSES["sparse"], np.nan), "source must be finite"),
        ((LENSES["sparse"], [0, 1, 3]), "source must be one"),
        ((LENSES["sparse"], 1e15), "source reaches"),
        ((LENSES["sparse"], 0, -1), "min_magnification"),
        ((LENSES["sparse"], 0, 1e-4, (1, 0, 0, 1)), "xmin < xmax"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        find_images(*arguments)
