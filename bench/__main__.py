"""Measures tracehook beside its peers. scripts/bench installs them and runs this."""

import argparse
import tempfile
from pathlib import Path

from . import present
from .exploring import exploring
from .measure import Bench
from .sampling import sampling
from .suites import SUITES as FULL_SUITES

SUITES = {**FULL_SUITES, "sampling": sampling, "exploring": exploring}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"some of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--rounds", type=int, default=3, help="runs of each command (default: 3)")
    parser.add_argument("--output", type=Path, help="folder for the results (default: build/bench)")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    output = options.output or options.build / "bench"
    output.mkdir(parents=True, exist_ok=True)
    table = output / "performance.md"
    caption = f"{options.rounds} rounds on {present.machine()}."
    rows = []
    with tempfile.TemporaryDirectory(prefix="tracehook-bench-") as scratch:
        bench = Bench(options.build, Path(scratch), options.rounds)
        for name in options.suites or SUITES:
            # The table is written row by row, so that a failure late in the run loses little.
            for row in SUITES[name](bench):
                rows.append(row)
                table.write_text(f"{present.table(rows)}\n{caption}\n")
    present.plot(rows, output / "performance.svg")
    print(f"{table.read_text()}\nThe table and the plot are in {output}.")


main()
