"""No save from the page destroys an earlier file, and nothing that it writes misleads."""

import errno
import os
import re
import warnings

import pytest

import lattice_widgets as lw

SAVES = {
    "state.json": lw.save_state,
    "images.csv": lw.save_images,
    "curves.csv": lw.save_curves,
    "figure.svg": lambda state, path: lw.save_figure(lw.CausticPanel(state), path),
    "map.npz": lambda state, path: lw.MagnificationMapPanel(state).save_values(path),
    "curve.csv": lambda state, path: lw.LightCurvePanel(state).save_values(path),
}


@pytest.mark.parametrize("name", SAVES)
def test_a_full_disk_leaves_the_earlier_file(name, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = tmp_path / name
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=name):
        SAVES[name](lw.LensState(), path)
    assert path.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
@pytest.mark.parametrize("radius", [0, 0.05])
@pytest.mark.parametrize("profile", lw.LensState.source_profile.choices)
def test_copied_python_runs_without_a_warning(profile, radius):
    state, names = lw.LensState(tab="observe", source_profile=profile, source_radius=radius), {}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        exec(lw.python_snippet(state), names)
    assert len(names["brightness"]) == 201


@pytest.mark.slow
def test_an_exported_legend_shows_a_line_as_a_line(tmp_path):
    lw.save_figure(lw.MeanCountPanel(), tmp_path / "counts.svg")
    legend = (tmp_path / "counts.svg").read_text().partition('id="legend_1"')[2]
    symbols = re.findall(r'(?s)<g id="line2d_\d+">(.*?)<g id="text_.*?>([^<>]+)</text>', legend)
    markers = [label for symbol, label in symbols if "<use" in symbol]
    assert "⟨μ⟩" in [label for _, label in symbols]
    assert len(markers) == 1 and markers[0].startswith("this lens")


def test_a_notice_lasts_until_the_next_change(monkeypatch):
    monkeypatch.setenv("QUERY_STRING", "omega=much")
    bar = lw.ShareBar()
    assert "“much”" in bar.notices[0]
    bar.state.kappa_c = 0.1
    assert bar.notices == []
    assert lw.ShareBar(bar.state).notices == []
    assert bar.state.kappa_c == 0.1
