"""Save what users can keep from this version: `python -m tests.releases.record NAME`.

Run it once at each release, with the commit as NAME. `test_releases.py` reads every such folder.
"""

import contextlib
import inspect
import io
import json
import pickle
import sys
from pathlib import Path

import lattice_widgets as lw
from tests.releases import samples


def public_signatures():
    """Every public callable, with the name, kind and default of each of its parameters."""
    found = {}
    for prefix, module in samples.public_modules().items():
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing):
                found[prefix + name] = samples.parameters(thing)
            if inspect.isclass(thing):
                found |= {
                    f"{prefix}{name}.{member}": samples.parameters(getattr(thing, member))
                    for base in thing.__mro__
                    if base.__module__.startswith("lattice_widgets")
                    for member in vars(base)
                    if not member.startswith("_")
                }
    return found


def printed_by(program):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(program, {})
    return output.getvalue()


def record(folder):
    folder.mkdir()
    results = samples.results()
    lw.save_map(results["gerlumph map"], folder / "gerlumph", format="gerlumph")
    results["map with no lens"] = foreign = lw.load_map(folder / "gerlumph")
    (folder / "results.pickle").write_bytes(pickle.dumps(results))
    names = {
        prefix + name: getattr(module, name)
        for prefix, module in samples.public_modules().items()
        for name in module.__all__
        if callable(getattr(module, name))
    }
    (folder / "names.pickle").write_bytes(pickle.dumps(names))
    for name, chart in (results["maps"] | {"no-lens-map": foreign}).items():
        for ending in ("fits", "npz"):
            lw.save_map(chart, folder / f"{name}.{ending}")
    states = {name: lw.LensState(**values) for name, values in samples.STATES.items()}
    (folder / "states.pickle").write_bytes(pickle.dumps(states))
    for name, state in states.items():
        lw.save_state(state, folder / f"{name}.json")
    snippets = {name: lw.python_snippet(state) for name, state in states.items()}
    facts = {
        "signatures": public_signatures(),
        "stars": {name: samples.stars(lattice) for name, lattice in samples.seeded().items()},
        "links": {name: lw.state_link(state) for name, state in states.items()},
        "snippets": {name: [text, printed_by(text)] for name, text in snippets.items()},
    }
    sections = (
        f' "{section}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
        + "\n }"
        for section, rows in facts.items()
    )
    (folder / "facts.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record(Path(__file__).parent / sys.argv[1])
