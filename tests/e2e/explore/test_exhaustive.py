"""The outcomes of --exhaustive are those of brute force: none missed, none invented.

TRACEHOOK_RANDOM_PROGRAMS=FIRST:END tries more and larger random programs.
"""

import json
import os
import subprocess
from pathlib import Path
from typing import Mapping

from harness import product
from harness.scratch import ScratchTest

from .brute_force import all_outcomes
from .generator import random_program
from .language import Program, in_c, together

INCLUDE = Path(__file__).parents[3] / "include"


def peterson(mine: str, other: str, turn: int) -> str:
    """Writes a letter on entering, and one on leaving."""
    return (
        f"store {mine} 1; store z {turn}; load a {other}; if a 0 3; load a z; if a {turn} -3;"
        f"write {mine}; write {mine}; store {mine} 0"
    )


def append(letter: str) -> str:
    return f"lock m; put {letter}; unlock m"


PROGRAMS = {
    "store then load": together("store x 1; load a y", "store y 1; load a x"),
    "message passing": together("store x 1; store y 1", "load a y; load b x"),
    "lost updates": together("increment x; increment x", "increment x"),
    "lost updates through registers": together(*["load a x; add a 1; store x a"] * 3),
    "atomic updates": together("fetch a x; fetch b x", "fetch a x", "cas a x 1 5"),
    "Peterson's lock": together(peterson("x", "y", 1), peterson("y", "x", 2)),
    "a lock that tests before it sets": together(
        *(f"load a x; if a 1 -1; store x 1; write {p}; write {p}; store x 0" for p in "pq")
    ),
    "a spin lock": together(*["swap a z 1; if a 1 -1; increment x; store z 0"] * 2),
    "locked appends": together(f"{append('p')}; {append('q')}", append("r"), append("s")),
    "unlocked output": together("write p; put q", "put r; write s"),
    "a lock cycle": together(
        "lock m; lock n; unlock n; unlock m", "lock n; write p; lock m; unlock m; unlock n"
    ),
    "which waiter a signal wakes": [
        "fork 1; fork 2; down; down; lock m; signal; unlock m; receive",
        *(f"lock m; up; wait m; write {p}; unlock m; send" for p in "pq"),
    ],
    "a lost wake-up": together("load a x; if a 1 4; lock m; wait m; unlock m", "store x 1; signal"),
    "a time-out": together("lock m; timedwait a m; load b x; unlock m", "store x 1; signal"),
    "readers and a writer": together(
        *["rdlock; load a x; load b y; rwunlock"] * 2, "wrlock; store x 1; store y 1; rwunlock"
    ),
    "a barrier": together(
        "store x 1; barrier; load a y; store y 2", "store y 1; barrier; load a y"
    ),
    "sections": together(*["begin; increment x; load a y; end; store y 1"] * 2, "load a x"),
    "a section that forks": [
        "fork 1; begin; store x 1; fork 2; increment x; join 2; end; join 1",
        "load a x; load b x",
        "increment x",
    ],
    "a thread that escapes": [
        "fork 1; begin; fork 2; store x 1; end; join 1; join 2",
        "begin; load a x; load b y; end",
        "store y 1; begin; load a x; store y 2; end",
    ],
    "a section that blocks": together(
        "begin; store x 1; down; store x 2; end", "load a x; up; load b x"
    ),
    "a thread that outlives main": ["fork 1; write p", "write q; store x 1; write r"],
    "a crash": together("write p; load a x; if a 0 2; abort", "store x 1; write q"),
}


class Exhaustive(ScratchTest):
    def compare(self, programs: Mapping[str, Program], optimisation: str) -> None:
        source, binary = self.folder / "programs.c", self.folder / "programs"
        source.write_text(in_c(list(programs.values())))
        library = [f"-L{product.BUILD}", f"-Wl,-rpath,{product.BUILD}", "-ltracehook-sync"]
        command = ["cc", "-w", optimisation, f"-I{INCLUDE}", str(source), "-o", str(binary)]
        subprocess.run([*command, *library], check=True)
        for number, (name, program) in enumerate(programs.items()):
            with self.subTest(name, program=program):
                words = ["--exhaustive", "--format", "json", "--", str(binary), str(number)]
                result = self.tracehook("explore", *words)
                report = json.loads(result.stdout)
                found = {(each["stdout"], each["status"]) for each in report["outcomes"]}
                print(f"{name}: {len(found)} outcomes in {report['runs']} runs", flush=True)
                self.assertEqual(found, all_outcomes(program))
                self.assertTrue(report["exhausted"], result.stderr)

    def test_classic_programs(self) -> None:
        self.compare(PROGRAMS, "-O2")

    def test_random_programs(self) -> None:
        wanted = os.environ.get("TRACEHOOK_RANDOM_PROGRAMS")
        first, end = map(int, (wanted or "0:16").split(":"))
        for start in range(first, end, 50):
            seeds = range(start, min(start + 50, end))
            programs = {
                f"seed {seed}": random_program(seed, 19 if wanted else 16) for seed in seeds
            }
            self.compare(programs, "-O0" if start % 100 == 0 else "-O2")
