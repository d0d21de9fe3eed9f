import math
from urllib.parse import parse_qs, quote, urlsplit

import numpy as np
import pytest

from lattice_widgets import LensState, ShareBar
from lattice_widgets.widgets.formats.addresses import shared_link
from lattice_widgets.widgets.formats.links import open_link, state_link
from tests.widgets.formats.samples import EXTENSIONS, ExtendedState, random_state


def opened(link):
    state = LensState()
    return state, open_link(state, link)


def test_a_link_is_short_and_readable():
    state = LensState(lattice="honeycomb", omega=1.3, shear=0.1 - 0.05j)
    assert state_link(state) == "?lattice=honeycomb&omega=1.3&shear=0.1,-0.05"


def test_a_link_replaces_the_state_in_an_address_and_keeps_the_rest():
    link = state_link(LensState(kappa_star=0.6), "http://127.0.0.1:8866/?Omega=2&theme=dark#top")
    assert link == "http://127.0.0.1:8866/?lattice=square&kappa_star=0.6&theme=dark#top"


@pytest.mark.parametrize("seed", range(20))
def test_any_state_comes_back_from_its_link(seed):
    state, other = random_state(seed), random_state(seed + 100)
    assert open_link(other, state_link(state, "http://127.0.0.1/")) == []
    assert other.values() == state.values()


@pytest.mark.parametrize("values", EXTENSIONS)
def test_new_settings_are_carried(values):
    restored = ExtendedState()
    assert open_link(restored, state_link(ExtendedState(**values))) == []
    assert {name: getattr(restored, name) for name in values} == values


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ("LATTICE=HoneyComb&Omega=1.3", {"lattice": "honeycomb", "omega": 1.3}),
        ("omega=1.3&lattice=hexagonal", {"lattice": "honeycomb", "omega": 1.3}),
        ("lattice=Triangle", {"lattice": "triangular"}),
        ("? lattice = triangle & omega = 1,3 ", {"lattice": "triangular", "omega": 1.3}),
        ("%20omega%20=+1%2C3+", {"omega": 1.3}),
        ("kappa star=.6&Kappa-C=2e-1", {"kappa_star": 0.6, "kappa_c": 0.2}),
        ("kappa_star=1e+1", {"kappa_star": 10}),
        ("ω=1.2&γ=0.1&%CE%BAc=0.3", {"omega": 1.2, "shear": 0.1, "kappa_c": 0.3}),
        ("theme=dark&utm_source=mail&fbclid=x%3D&omega=1.3&flag", {"omega": 1.3}),
        ("lattice=hex&amp;omega=1.3", {"lattice": "honeycomb", "omega": 1.3}),
        ("http://127.0.0.1:8866/?omega=1.3#omega=2", {"omega": 1.3}),
        ("theme=dark?omega=1.3).", {"omega": 1.3}),
        ("omega=2&omega=1.3", {"omega": 1.3}),
        ("shear=0.1+0.05j", {"shear": 0.1 + 0.05j}),
        ("shear=0.1%2B0.05i", {"shear": 0.1 + 0.05j}),
        ("shear=(0.1 - 0.05j)", {"shear": 0.1 - 0.05j}),
        ("shear=0.1 + 0.05 i", {"shear": 0.1 + 0.05j}),
        ("shear=−0,1−0,05i", {"shear": -0.1 - 0.05j}),
        ("shear=0.25j", {"shear": 0.25j}),
        ("shear=1e-2-1e-3j", {"shear": 0.01 - 0.001j}),
        ("source=-i", {"source": -1j}),
        ("source=12j", {"source": 12j}),
        ("source=0,0", {"source": 0}),
        ("source=0,0.5", {"source": 0.5j}),
        ("source=1,-2", {"source": 1 - 2j}),
        ("source=1, 2", {"source": 1 + 2j}),
        ("source=[0.1, -0.2]", {"source": 0.1 - 0.2j}),
        ("source=0,1;0,2", {"source": 0.1 + 0.2j}),
        ("source=0,1 0,2", {"source": 0.1 + 0.2j}),
        ("source_x=1&source_y=-2", {"source": 1 - 2j}),
        ("gamma1=0.1&gamma2=0,2", {"shear": 0.1 + 0.2j}),
        ("shear_angle=45&shear=0.2", {"shear": 0.2j}),
        ("lens_view=1,-2,8&source_view=Auto", {"lens_view": (1, -2, 8), "source_view": None}),
        ("tab=Statistics&show_counts=Yes", {"tab": "statistics", "show_counts": True}),
    ],
)
def test_links_as_people_type_them(link, expected):
    state, notices = opened(link)
    assert notices == []
    assert {name: getattr(state, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("link", "name", "value"), [("shear=0,25", "shear", 0.25), ("source=1,2", "source", 1 + 2j)]
)
def test_a_comma_with_two_readings_is_not_guessed_in_silence(link, name, value):
    state, (notice,) = opened(link)
    assert getattr(state, name) == value
    assert notice.startswith(f"Read {name}=")


@pytest.mark.parametrize(
    "pair",
    [
        "lattice=pentagon",
        "lattice=",
        "omega=abc",
        "omega=",
        "omega=-1",
        "omega=0",
        "omega=nan",
        "omega=1e999",
        "omega=1e-300",
        "omega=1 3",
        "omega=1_3",
        "omega=1.3.5",
        "omega=2*0.6",
        "omega=%FF%00",
        "omega=" + "9" * 5000,
        "kappa_star=1e9",
        "shear=1,2,3",
        "shear=inf",
        "shear_angle=1e999",
        "source=1e300",
        "source_x=left",
        "lens_view=0,0,-1",
        "lens_view=1,2",
        "tab=nowhere",
        "show_counts=perhaps",
    ],
    ids=lambda pair: pair[:20],
)
def test_a_bad_value_leaves_its_default_and_is_named(pair):
    state, (notice,) = opened(f"{pair}&kappa_c=0.2")
    assert state.values() == LensState(kappa_c=0.2).values()
    assert notice.startswith(f"Ignored {pair.partition('=')[0]}=")
    assert len(notice) < 300


def test_text_in_a_link_is_not_evaluated(tmp_path):
    trace = tmp_path / "trace"
    _, notices = opened("omega=" + quote(f"open({str(trace)!r}, 'w') and 1.3"))
    assert len(notices) == 1
    assert not trace.exists()


def test_of_two_densities_that_disagree_omega_is_kept():
    state, (notice,) = opened("kappa_star=2&omega=1.2")
    assert state.kappa_star == pytest.approx(math.pi / (4 * 1.2**2))
    assert notice.startswith("Ignored kappa_star=“2”")


def test_a_misspelt_key_is_pointed_out():
    assert opened("omgea=1.3")[1] == ["Ignored “omgea” in the link. Did you mean omega?"]


@pytest.mark.parametrize("link", ["", "?", "theme=dark", "http://127.0.0.1/", "x" * 10**6], ids=len)
def test_a_link_with_no_setting_changes_nothing(link):
    state = LensState(kappa_c=0.3)
    open_link(state, link)
    assert state.kappa_c == 0.3


@pytest.mark.slow
def test_no_text_raises():
    rng = np.random.default_rng(1)
    pieces = [*"0019.,;-+ eij()[]{}%&=?°", "e308", "auto", "٣", "²", '"re":']
    for name in [*ExtendedState.settings(), "shear_x", "phi"]:
        for _ in range(60):
            text = "".join(rng.choice(pieces, rng.integers(1, 7)))
            notices = open_link(ExtendedState(), f"{name}={text}")
            assert all(notice.startswith(("Ignored", "Read")) for notice in notices)


@pytest.mark.parametrize(
    "call", [lambda: open_link("?omega=1", LensState()), lambda: open_link(LensState(), None)]
)
def test_arguments_of_the_wrong_type_are_refused(call):
    with pytest.raises(TypeError, match="must be"):
        call()


PAGE = "https://hub.example/jupyter/user/a/voila/render/notebooks/dashboard.ipynb"
TARGET = "voila/render/notebooks/dashboard.ipynb?lattice=square&omega=1.35"


def test_a_shared_link_holds_no_credentials():
    link = shared_link(LensState(), "http://me:word@127.0.0.1:8888/lab?token=abc&theme=dark")
    assert link == "http://127.0.0.1:8888/lab?lattice=square&omega=1.35&theme=dark"


def test_on_a_hub_a_shared_link_leads_to_the_recipients_own_server(monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/jupyter/user/a/")
    monkeypatch.setenv("JUPYTERHUB_BASE_URL", "/jupyter/")
    assert (
        shared_link(LensState(), PAGE) == f"https://hub.example/jupyter/hub/user-redirect/{TARGET}"
    )


def test_on_binder_a_shared_link_is_a_launch_link(monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/jupyter/user/a/")
    monkeypatch.setenv("BINDER_LAUNCH_HOST", "https://binder.example/")
    monkeypatch.setenv("BINDER_REQUEST", "v2/gh/owner/repository/main")
    link = urlsplit(shared_link(LensState(), PAGE))
    assert (link.netloc, link.path) == ("binder.example", "/v2/gh/owner/repository/main")
    assert parse_qs(link.query) == {"urlpath": [TARGET]}


def test_enlarged_panels_are_read_as_people_name_them(state, make, monkeypatch):
    query = "enlarged=Critical+curves,light_curve,caustic&hide_controls"
    monkeypatch.setenv("QUERY_STRING", query)
    (notice,) = make(ShareBar).notices
    assert (state.enlarged[:2], state.hide_controls) == (("critical-curves", "light-curve"), True)
    assert "no panel “caustic”" in notice
    assert "caustics, images" in notice
