"""Runs one build under one detector, and judges the verdict against the program's label."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Optional

from corpus import Build, Program
from harness import product
from harness.product import Json, Word

# Waiting threads sleep, so that a run takes little time on a machine with few cores.
ENVIRONMENT = {"OMP_NUM_THREADS": "3", "OMP_WAIT_POLICY": "passive"}

RIGHT, UNCONFIRMED, FAILED = "right", "unconfirmed", "failed"
FALSE_ALARM, MISSED, WRONG_LINES = "false alarm", "missed", "wrong lines"


@dataclass(frozen=True)
class Verdict:
    outcome: str
    detail: str = ""


def judge(program: Program, has_race: bool, detail: str = "") -> Verdict:
    if has_race == program.is_racy:
        return Verdict(RIGHT)
    return Verdict(FALSE_ALARM if has_race else MISSED, detail)


def own_line(program: Program, access: Json) -> Optional[int]:
    """The innermost line in the program's source, which is None if the compiler gave it none."""
    for frame in access["stack"]:
        if Path(frame["file"] or "").name == program.source.name:
            return int(frame["line"] or 0) or None
    return -1


def judge_report(program: Program, report: Json, has_lines: bool) -> Verdict:
    races = [finding for finding in report["findings"] if finding["kind"] == "race"]
    others = {finding["kind"] for finding in report["findings"]} - {"race"}
    if not report["complete"] or others - {"unconfirmed-race"}:
        return Verdict(FAILED)
    if others and not races:
        return Verdict(UNCONFIRMED)
    if has_lines and program.is_racy:
        lines = {own_line(program, access) for race in races for access in race["accesses"]}
        if lines - {None} - program.racing_lines:
            return Verdict(WRONG_LINES)
    return judge(program, bool(races))


def run_tracehook(build: Build, binary: Path, has_lines: bool) -> Verdict:
    with tempfile.TemporaryDirectory(prefix="tracehook-test-") as scratch:
        traces = Path(scratch)
        run = product.run([binary], traces, {**ENVIRONMENT, **product.recording_into(traces)})
        if run.status != 0:
            return Verdict(FAILED, f"status {run.status}: {run.stderr}")
        _, report = product.analyze(traces)
        verdict = judge_report(build.program, report, has_lines)
        if verdict.outcome == RIGHT:
            return verdict
        return replace(verdict, detail=product.text_report(traces))


def with_debug_information(build: Build, cache: Path) -> Verdict:
    return run_tracehook(build, build.make(cache), True)


def stripped(build: Build, cache: Path) -> Verdict:
    return run_tracehook(build, build.make(cache).with_name("stripped"), False)


def run_peer(build: Build, command: list[Word], signs: list[str], cache: Path) -> Verdict:
    run = product.run(command, cache, {**ENVIRONMENT, "TSAN_OPTIONS": "exitcode=0"})
    has_race = any(sign in run.stderr for sign in signs)
    if run.status != 0 and not has_race:
        return Verdict(FAILED, f"status {run.status}: {run.stderr}")
    return judge(build.program, has_race, run.stderr)


def thread_sanitizer(build: Build, cache: Path) -> Optional[Verdict]:
    """Stable Rust has no sanitizers."""
    if build.compiler == "rustc":
        return None
    binary = replace(build, extra_flags=("-fsanitize=thread", "-w")).make(cache)
    return run_peer(build, [binary], ["ThreadSanitizer: data race"], cache)


def valgrind(tool: str, *signs: str) -> Callable[[Build, Path], Verdict]:
    def detect(build: Build, cache: Path) -> Verdict:
        options = [f"--tool={tool}", "--fair-sched=yes"]
        if tool == "drd":
            options.append("--check-stack-var=yes")
        return run_peer(build, ["valgrind", *options, build.make(cache)], list(signs), cache)

    return detect


DETECTORS: dict[str, Callable[[Build, Path], Optional[Verdict]]] = {
    "debug": with_debug_information,
    "stripped": stripped,
    "tsan": thread_sanitizer,
    "helgrind": valgrind("helgrind", "Possible data race"),
    "drd": valgrind("drd", "Conflicting load", "Conflicting store"),
}
