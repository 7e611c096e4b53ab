"""Runs programs and the built product, each under a time limit."""

import json
import os
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence, Union

Word = Union[str, Path]
Json = dict[str, Any]

BUILD = Path(os.environ.get("TRACEHOOK_BUILD_DIR", Path(__file__).parents[3] / "build")).resolve()
TRACEHOOK = BUILD / "tracehook"
SHIM = BUILD / "libtracehook.so"
PROGRAMS = BUILD / "tests" / "e2e"

CLEAN, UNUSABLE, INCOMPLETE, FINDINGS, SKIPPED = 0, 2, 3, 66, 77
HANG_SECONDS = int(os.environ.get("TRACEHOOK_HANG_SECONDS", 120))
FORCED_WINDOWS = {"TRACEHOOK_MODE": "sample", "TRACEHOOK_BUDGET": "2000"}


@dataclass(frozen=True)
class Outcome:
    status: int  # A death by signal N is 128 + N.
    stdout: bytes
    stderr: str

    @property
    def text(self) -> str:
        return self.stdout.decode(errors="replace")


def start(
    command: Sequence[Word], folder: Path, env: Optional[Mapping[str, str]] = None
) -> "subprocess.Popen[bytes]":
    """Starts a command in a process group of its own, free of the user's settings."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("TRACEHOOK_", "LD_PRELOAD", "DEBUGINFOD_"))
    }
    return subprocess.Popen(
        command,
        cwd=folder,
        env={**inherited, "LC_ALL": "C", **(env or {})},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )


def finish(process: "subprocess.Popen[bytes]") -> Outcome:
    try:
        stdout, stderr = process.communicate(timeout=HANG_SECONDS)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        _, stderr = process.communicate()
        raise AssertionError(f"hung: {process.args!r}\n{stderr.decode(errors='replace')}") from None
    status = process.returncode if process.returncode >= 0 else 128 - process.returncode
    return Outcome(status, stdout, stderr.decode(errors="replace"))


def run(command: Sequence[Word], folder: Path, env: Optional[Mapping[str, str]] = None) -> Outcome:
    return finish(start(command, folder, env))


def recording_into(traces: Path) -> dict[str, str]:
    """The environment that records a program."""
    return {"LD_PRELOAD": str(SHIM), "TRACEHOOK_DIR": str(traces)}


def traces_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("tracehook.*"))


def analyze(traces: Path) -> tuple[int, Json]:
    outcome = run([TRACEHOOK, "analyze", "--format", "json", traces], traces.parent)
    if outcome.status not in (CLEAN, INCOMPLETE, FINDINGS):
        raise AssertionError(f"analyze gave status {outcome.status}: {outcome.stderr}")
    return outcome.status, json.loads(outcome.stdout)


def text_report(traces: Path) -> str:
    outcome = run([TRACEHOOK, "analyze", traces], traces.parent)
    return outcome.text + outcome.stderr
