"""Usage: python3 -m harness.sweep [--rounds N] [SOURCE...]

Runs the cases of the end-to-end programs, by default of all, with windows forced very often. Each
must behave as it does natively, and show no race but those that a full recording must show.
"""

import argparse
import re
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator

from . import product
from .cases import PLANTED_SOURCE, Case, read_cases
from .check import expect, own_line, run_case

SOURCES = Path(__file__).parents[1]


@dataclass
class Tally:
    runs: int = 0
    windows: int = 0
    races: int = 0
    failures: int = 0


def sampled_cases(source: Path) -> Iterator[Case]:
    has_cases = re.search(r"^(// CASE[ :]| +PROBE\()", source.read_text(), re.MULTILINE)
    for case in read_cases(source) if has_cases else []:
        if "TRACEHOOK_MODE=sync" not in case.values("env"):
            terms = [term for term in case.terms if not term.startswith("env=TRACEHOOK_MODE")]
            forced = [f"env={name}={value}" for name, value in product.FORCED_WINDOWS.items()]
            yield replace(case, terms=terms + forced)


def check_sampled(case: Case, program: Path, native: product.Outcome, at: Path) -> product.Json:
    traces = Path(tempfile.mkdtemp(dir=at))
    sampled = run_case(case, program, at, traces)
    expect(f"status (stderr: {sampled.stderr!r})", sampled.status, native.status)
    expect("standard output", sampled.stdout, native.stdout)
    lines = sampled.stderr.splitlines()
    if case.values("warns"):
        lines = [line for line in lines if not line.startswith("tracehook: ")]
    expect("standard error", lines, native.stderr.splitlines())

    _, report = product.analyze(traces)
    expect("well_synchronised is true", report["well_synchronised"] is True, False)
    expect(
        f"incomplete: {report['problems']}", report["complete"] or "incomplete" in case.terms, True
    )
    real_pairs = case.racing_pairs if "race" in case.kinds else set()
    if "incomplete" in case.terms:  # A full recording ends before the planted race.
        real_pairs = real_pairs | set(case.marked("RACE", PLANTED_SOURCE))
    for finding in report["findings"]:
        pair = frozenset(own_line(case, access) for access in finding["accesses"])
        is_real = finding["kind"] == "race" and pair in real_pairs
        if not is_real and finding["kind"] != "unconfirmed-race":
            raise AssertionError(f"invented:\n{product.text_report(traces)}")
    return report


def sweep_case(case: Case, program: Path, rounds: int, tally: Tally) -> None:
    with tempfile.TemporaryDirectory(prefix="tracehook-test-") as scratch:
        native = run_case(case, program, Path(scratch), None)
        for _ in range(rounds if native.status != product.SKIPPED else 0):
            tally.runs += 1
            try:
                report = check_sampled(case, program, native, Path(scratch))
            except AssertionError as failure:
                tally.failures += 1
                name = case.source.relative_to(SOURCES)
                print(f"{name} [{' '.join(case.words)}] FAILED: {failure}", flush=True)
                return
            tally.windows += report["sampling"]["windows"]
            tally.races += any(finding["kind"] == "race" for finding in report["findings"])


def sweep(sources: list[Path], rounds: int = 1) -> Tally:
    tally = Tally()
    for source in sources:
        program = product.PROGRAMS / source.relative_to(SOURCES).with_suffix("")
        for case in sampled_cases(source):
            sweep_case(case, program, rounds, tally)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("sources", nargs="*", type=lambda name: Path(name).resolve())
    arguments = parser.parse_args()
    tally = sweep(arguments.sources or sorted(SOURCES.glob("*/*.c*")), arguments.rounds)
    print(tally)
    return 1 if tally.failures else 0


if __name__ == "__main__":
    sys.exit(main())
