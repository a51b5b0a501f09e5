"""Measure reldesign beside its peers. Each row runs in a process of its own, and checks its answers."""

import argparse
import os
import resource
import subprocess
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import allocation_rows  # noqa: F401
import data_rows  # noqa: F401
import dynamic_rows  # noqa: F401
import evaluation_rows  # noqa: F401
import explain_rows  # noqa: F401
import hard_rows  # noqa: F401
import large_rows  # noqa: F401
import outage_rows  # noqa: F401
import pool_rows  # noqa: F401
import production_rows  # noqa: F401
import programme_rows  # noqa: F401
import rule_rows  # noqa: F401
import workbench_rows  # noqa: F401
from harness import ROWS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"some of: {', '.join(ROWS)}. Default: all.")
    parser.add_argument("--data", type=Path, help="the folder of public instances; see README.md")
    parser.add_argument("--here", action="store_true", help="measure in this process")
    given = parser.parse_args()
    for name in given.rows or ROWS:
        needs = [given.data][: ROWS[name].__code__.co_argcount]
        if None in needs:
            print(f"{name}: skipped, since it needs --data", flush=True)
        elif given.here:
            said = ROWS[name](*needs)
            print(f"{name}: {said} [{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB]", flush=True)
        else:
            subprocess.run([sys.executable, __file__, name, "--here", *(f"--data={x}" for x in needs)], check=True)


if __name__ == "__main__":
    main()
