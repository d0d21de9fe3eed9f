import re

from lattice_widgets import critical_curves
from lattice_widgets.widgets import LensState
from lattice_widgets.widgets.runtime import scheduler
from tests.browser.harness import ROOT

MANUAL = (ROOT / "docs" / "widgets.md").read_text(encoding="utf-8")


def test_the_examples_run_and_their_panels_draw():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(example, names)
    caustics, magnification = scheduler.scheduler_of(names["state"]).displays
    assert (caustics.error, magnification.error) == (None, None)
    assert magnification.picture.mark.visible


def test_every_setting_is_described():
    assert [name for name in LensState.settings() if f"`{name}`" not in MANUAL] == []


def test_the_exercise_in_the_teaching_page_runs_and_its_answer_is_right():
    page, names = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8"), {}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], names)
    (oval,) = critical_curves(names["exercise"].state.lens)
    assert abs(oval.points.imag).max() > abs(oval.points.real).max()
    names["exercise"].close()
