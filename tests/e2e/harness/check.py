"""Usage: python3 -m harness.check SOURCE PROGRAM [WORD...]

Runs each case of a program that has all the words: natively, recorded, and recorded once stripped.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Optional

from . import product
from .cases import PLANTED_SOURCE, PROBE_SOURCE, Case, Line, read_cases
from .product import Json, Outcome


def expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise AssertionError(f"{what}: expected {expected!r}, found {found!r}")


def run_case(case: Case, program: Path, scratch: Path, traces: Optional[Path]) -> Outcome:
    env = dict(setting.split("=", 1) for setting in case.values("env"))
    shim = []
    if traces:
        env.update(product.recording_into(traces))
        shim = [env["LD_PRELOAD"]]
    env["LD_PRELOAD"] = " ".join(case.values("before") + shim + case.values("after"))
    return product.run([program, *case.words], Path(tempfile.mkdtemp(dir=scratch)), env)


def check_behaviour(case: Case, native: Outcome, recorded: Outcome) -> None:
    expect(f"status (stderr: {recorded.stderr!r})", recorded.status, native.status)
    expect("standard output", recorded.stdout, native.stdout)
    lines = recorded.stderr.splitlines()
    for pattern in case.values("warns"):
        warnings = [line for line in lines if re.search(pattern, line)]
        expect(f"lines that match {pattern!r} in {lines}", len(warnings), 1)
        lines.remove(warnings[0])
    expect("standard error", lines, native.stderr.splitlines())


def check_verdict(case: Case, status: int, report: Json) -> None:
    findings = report["findings"]
    complete = "incomplete" not in case.terms
    expect("kinds of finding", {finding["kind"] for finding in findings}, case.kinds)
    expect("complete", report["complete"], complete)
    expect("well_formed", report["well_formed"] is not False, "ill-formed" not in case.kinds)
    if case.values("condition"):
        conditions = {finding.get("condition") for finding in findings} - {None}
        expect("conditions", conditions, set(case.values("condition")))

    if "race" in case.kinds or not complete or "TRACEHOOK_MODE=sync" in case.values("env"):
        expect("well_synchronised is true", report["well_synchronised"] is True, False)
    elif not case.kinds:
        expect("well_synchronised", report["well_synchronised"], True)

    without_findings = product.CLEAN if complete else product.INCOMPLETE
    counted = case.kinds - {"unconfirmed-race"}
    expect("status of analyze", status, product.FINDINGS if counted else without_findings)


def own_line(case: Case, access: Json) -> Line:
    """The innermost line of the test itself, outside any library function or header."""
    for frame in access["stack"]:
        name = Path(frame["file"] or "").name
        if name in (case.source.name, PLANTED_SOURCE.name, PROBE_SOURCE.name):
            return name, frame["line"]
    return "no line of the test", 0


def check_details(case: Case, report: Json, traces: Path) -> None:
    races = [finding for finding in report["findings"] if finding["kind"].endswith("race")]
    pairs = {frozenset(own_line(case, access) for access in race["accesses"]) for race in races}
    expect("racing lines", pairs, case.racing_pairs)

    stacks = [
        ",".join(str(frame["function"]) for frame in access["stack"])
        for race in races
        for access in race["accesses"]
    ]
    for functions in case.values("stack"):
        if not any(f",{stack},".startswith(f",{functions},") for stack in stacks):
            raise AssertionError(f"no stack begins with {functions}: {stacks}")

    shown = [line for group in case.marked("SHOWN", case.source) for line in group]
    patterns = case.values("says") + [rf"{re.escape(name)}:{number}\b" for name, number in shown]
    if patterns and case.kinds:
        text = product.text_report(traces)
        expect("missing from the report", [p for p in patterns if not re.search(p, text)], [])


def check_stripped_frames(report: Json, program: Path) -> None:
    for finding in report["findings"]:
        for access in finding["accesses"] if finding["kind"] == "race" else []:
            own = [f for f in access["stack"] if Path(f["module"] or "").name == program.name]
            expect("frames give module and offset", bool(own and own[0]["offset"]), True)
            expect("line in a stripped program", own[0]["line"], None)


def check_recording(case: Case, program: Path, stripped: bool, native: Outcome, at: Path) -> None:
    traces = Path(tempfile.mkdtemp(dir=at))
    check_behaviour(case, native, run_case(case, program, at, traces))
    expect("number of traces", len(product.traces_in(traces)), case.number("traces", 1))
    status, report = product.analyze(traces)
    try:
        check_verdict(case, status, report)
        if stripped:
            check_stripped_frames(report, program)
        else:
            check_details(case, report, traces)
    except AssertionError as failure:
        build = "stripped" if stripped else "with debug information"
        raise AssertionError(f"{build}: {failure}\n{product.text_report(traces)}") from None


def check_case(case: Case, program: Path, stripped: Path, scratch: Path) -> str:
    native = run_case(case, program, scratch, None)
    if native.status == product.SKIPPED:
        return f"skipped: {native.stderr.strip()}"
    try:
        expect(f"native status ({native.stderr!r})", native.status, case.number("status", 0))
        check_recording(case, program, False, native, scratch)
        check_recording(case, stripped, True, native, scratch)
    except AssertionError as failure:
        return f"FAILED: {failure}"
    return "passed"


def main(source: str, program: str, *words: str) -> int:
    cases = [case for case in read_cases(Path(source)) if set(words) <= set(case.words)]
    if not cases:
        sys.exit(f"{source} has no case with the words {words}")
    verdicts = set()
    with tempfile.TemporaryDirectory(prefix="tracehook-test-") as scratch:
        stripped = Path(scratch, Path(program).name)
        subprocess.run(["strip", "-o", stripped, program], check=True)
        for case in cases:
            result = check_case(case, Path(program).resolve(), stripped, Path(scratch))
            print(f"{source} [{' '.join(case.words)}] {result}", flush=True)
            verdicts.add(result.partition(":")[0])
    return 1 if "FAILED" in verdicts else 0 if "passed" in verdicts else product.SKIPPED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
