"""A panel of a user's own, with each kind of legend."""

from xml.etree import ElementTree

import pytest

import lattice_widgets as lw
from lattice_widgets.widgets import LegendEntry, Path

LABEL = "<b>μ</b> > 1 & $5 or $6"


class OwnPanel(lw.LensPlanePanel):
    title = "Own"

    def build(self):
        self.line = self.add(Path("#2481d6"))
        self.results = []  # a name that was free in the first release

    def draw(self):
        self.line.show(self.scene.curves[0].points)


def exported_words(panel, folder):
    lw.save_figure(panel, folder / "own.svg")
    return list(ElementTree.parse(folder / "own.svg").getroot().itertext())


def test_a_label_stays_text_on_the_page_and_in_a_figure(make, tmp_path):
    panel = make(OwnPanel)
    panel.set_legend(LegendEntry("line", "#2481d6", LABEL), None)
    assert "".join(ElementTree.fromstring(panel.key).itertext()) == LABEL
    assert LABEL in exported_words(panel, tmp_path)


def test_markup_of_ones_own_is_shown_and_its_words_are_exported(make, tmp_path):
    panel = make(OwnPanel)
    panel.set_key("<b>bright", "er</b>")
    assert panel.key == "<b>brighter</b>"
    assert "brighter" in exported_words(panel, tmp_path)


def test_an_unknown_shape_is_refused():
    with pytest.raises(ValueError, match=r"shape must be one of line, .* not 'star'"):
        LegendEntry("star", "#2481d6", "source")
