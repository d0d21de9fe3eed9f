"""The table and the notes give one delay, from the first image to arrive."""

import re

import numpy as np
import pytest

import lattice_widgets as lw


@pytest.mark.parametrize(
    "settings",
    [{}, {"omega": 0.8, "source": 0.1 + 0.05j}, {"omega": 0.7}, {"shear": 0.9, "source": 0.3j}],
    ids=["sparse", "dense", "no positive image", "saddle"],
)
def test_the_table_and_the_notes_agree(state, make, settings):
    state.update(**settings)
    panel = make(lw.ImagePanel)
    z = panel.results.images.positions
    arrivals = abs(z - state.source) ** 2 / 2 - state.lens.potential(z)
    wanted = dict(zip(z, arrivals - arrivals.min(), strict=True))

    assert panel.gestures.notes
    for x, y, note in panel.gestures.notes:
        delay = float(re.search(r"delay (\S+)", note)[1])
        assert delay == pytest.approx(wanted[complex(x, y)], abs=6e-5)
    column = re.findall(r"<td>([^<]*)</td></tr>", panel.table.value)
    assert len(column) == 7
    np.testing.assert_allclose(np.array(column, float), list(wanted.values())[:7], 5e-3, 6e-3)
