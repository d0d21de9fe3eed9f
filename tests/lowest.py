"""Install the lowest version that pyproject.toml allows of each dependency, and try the product.

    python -m tests.lowest

It builds a new environment, so it needs the package index, and `chromium` on the PATH.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
EXTRAS = ("dask", "fast", "lab", "pandas")
TEST_TOOLS = ("playwright", "pytest", "pytest-xdist")
# Between them these use every dependency: the manual's examples, both paths of the library,
# files, and each tab and export in a browser.
SMOKE_TESTS = (
    "tests/docs/test_docs.py",
    "tests/lensing/support/test_compiled.py",
    "tests/lensing/test_sweeps.py",
    "tests/storage",
    "tests/browser/test_dashboard.py",
    "tests/browser/test_observe.py",
    "tests/browser/test_sharing.py",
)


def lowest_pins():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"]
    for extra in EXTRAS:
        declared += project["optional-dependencies"][extra]
    for requirement in map(Requirement, declared):
        (lowest,) = (each.version for each in requirement.specifier if each.operator == ">=")
        yield f"{requirement.name}=={lowest}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        python = Path(folder, "Scripts" if os.name == "nt" else "bin", "python")
        pins = list(lowest_pins())
        print("Installing", *pins, flush=True)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        package = f"{ROOT}[{','.join(EXTRAS)}]"
        install = [python, "-m", "pip", "install", "--quiet", package, *pins, *TEST_TOOLS]
        subprocess.run(install, check=True)
        tests = [python, "-m", "pytest", "--quiet", *(sys.argv[1:] or SMOKE_TESTS)]
        return subprocess.run(tests, cwd=ROOT, env=os.environ | {"CI": "true"}).returncode


if __name__ == "__main__":
    sys.exit(main())
