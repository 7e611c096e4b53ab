"""Runs commands in turn, and keeps what each run cost."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Mapping, Optional, Sequence

FINDINGS = 66


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float
    log_megabytes: float


@dataclass(frozen=True)
class Step:
    """A command. One that records starts with an empty folder of traces."""

    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    most_rounds: Optional[int] = None


Rounds = list[dict[str, Cost]]


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, with no exponent."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"


@dataclass(frozen=True)
class Figure:
    median: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{rounded(self.median)} ({rounded(self.low)} to {rounded(self.high)})"


def figure(rounds: Rounds, formula: Callable[[dict[str, Cost]], float]) -> Figure:
    values = [formula(costs) for costs in rounds]
    return Figure(statistics.median(values), min(values), max(values))


@dataclass(frozen=True)
class Bench:
    build: Path
    scratch: Path
    rounds: int

    @property
    def traces(self) -> Path:
        return self.scratch / "traces"

    def record(self, command: Sequence[str], mode: str = "full") -> Step:
        shim = str(self.build / "libtracehook.so")
        settings = {"TRACEHOOK_DIR": str(self.traces), "TRACEHOOK_MODE": mode}
        return Step(["env", f"LD_PRELOAD={shim}", *command], settings)

    def analyze(self, path: Optional[Path] = None) -> Step:
        return Step([str(self.build / "tracehook"), "analyze", str(path or self.traces)])

    def run(self, step: Step) -> Cost:
        if "TRACEHOOK_DIR" in step.environment:
            shutil.rmtree(self.traces, ignore_errors=True)
        # A child of this process would start with its peak memory, so GNU time stands between.
        usage = self.scratch / "usage"
        start = time.perf_counter()
        result = subprocess.run(
            ["/usr/bin/time", "--quiet", "-f", "%U %S %M", "-o", str(usage), *step.command],
            env={**os.environ, "LC_ALL": "C.UTF-8", **step.environment},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            check=False,
        )
        wall = time.perf_counter() - start
        if result.returncode not in (0, FINDINGS) or b"goes on unrecorded" in result.stderr:
            sys.exit(f"bench: {' '.join(step.command)} failed:\n{result.stderr.decode()}")
        user, system, kilobytes = map(float, usage.read_text().split())
        logs = sum(path.stat().st_size for path in self.traces.glob("*/*"))
        return Cost(wall, user + system, kilobytes / 1e3, logs / 1e6)

    def interleave(self, name: str, steps: Mapping[str, Step]) -> Rounds:
        """A step with fewer rounds than the others keeps its last cost."""
        rounds: Rounds = []
        for number in range(self.rounds):
            print(f"{name}: round {number + 1}", file=sys.stderr)
            rounds.append(
                {
                    label: self.run(step)
                    if number < (step.most_rounds or self.rounds)
                    else rounds[-1][label]
                    for label, step in steps.items()
                }
            )
        return rounds
