"""Every speed target, as a ratio measured in this run, with accuracy beside time.

    python -m tests.benchmarks.speed [GROUP ...]

U is the time of `numpy.exp` on a million complex numbers. Times are medians, on an idle machine.
"""

import argparse
import os
from functools import partial

from tests.benchmarks import (
    fit_rows,
    library_rows,
    observe_rows,
    page_rows,
    quasar_rows,
    star_field_rows,
    telescope_rows,
    wave_rows,
)
from tests.benchmarks.timing import unit

GROUPS = {
    "points": library_rows.point_rows,
    "images": library_rows.image_rows,
    "bulk": library_rows.bulk_rows,
    "scaling": library_rows.scaling_rows,
    "fields": star_field_rows.star_field_rows,
    "telescope": telescope_rows.telescope_rows,
    "fit": fit_rows.fit_rows,
    "waves": wave_rows.wave_rows,
    "quasar": quasar_rows.quasar_rows,
    "quasar-numpy": partial(quasar_rows.quasar_rows, fast=False),
    "quasar-others": quasar_rows.other_image_rows,
    "quasar-page": quasar_rows.quasar_page_rows,
    "kernel": page_rows.kernel_rows,
    "observe": observe_rows.observe_rows,
    "browser": page_rows.browser_rows,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    chosen = parser.parse_args().groups or GROUPS
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    os.environ["LATTICE_WIDGETS_FAST"] = "0"
    print(f"U = {1000 * unit():.0f} ms, on {os.cpu_count()} cores")
    for name in chosen:
        GROUPS[name]()


if __name__ == "__main__":
    main()
