"""What a visitor's kernel must not spend time and memory on."""

import subprocess
import sys

import pytest


def run(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).strip()


@pytest.mark.parametrize("module", ["kernel", "warm_parent"])
def test_the_debugger_is_blocked_before_ipykernel_is_imported(module):
    """ipykernel 6.29 loads it on import, and later versions when the kernel starts."""
    script = f"""
import sys

class Witness:
    def find_spec(self, name, *_):
        if name == "ipykernel":
            print("blocked" if "debugpy" in sys.modules else "too late")

sys.meta_path.insert(0, Witness())
import lattice_widgets.app.{module}
import ipykernel.debugger
print([name for name in sys.modules if "pydev" in name], sys.modules["debugpy"])
"""
    assert run(script).splitlines() == ["blocked", "[] None"]


def test_astropy_waits_for_its_first_use():
    script = """
import sys
from importlib import import_module

import lattice_widgets as lw
from lattice_widgets.app import server, warm_parent

for name in warm_parent._PRELOADED:
    import_module(name)
page = lw.Dashboard()
for tab in set(lw.LensState.tab.choices) - {"fit"}:  # whose light-days need it
    page.state.tab = tab
print([name for name in sys.modules if name.startswith("astropy")])
"""
    assert run(script) == "[]"
