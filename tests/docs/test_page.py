import re

from lattice_widgets.widgets import LensState
from lattice_widgets.widgets.runtime import scheduler
from tests.browser.harness import ROOT

MANUAL = (ROOT / "docs" / "page.md").read_text(encoding="utf-8")


def test_the_examples_run_and_their_panels_draw():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(example, names)
    caustics, magnification = scheduler.scheduler_of(names["state"]).displays
    assert (caustics.error, magnification.error) == (None, None)
    assert magnification.picture.mark.visible


def test_every_setting_is_described():
    assert [name for name in LensState.settings() if f"`{name}`" not in MANUAL] == []
