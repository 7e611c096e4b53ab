"""The labelled programs, and their builds."""

import hashlib
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

PROGRAMS = Path(__file__).parent / "programs"
COMPILERS = {
    ".c": {"gcc": ["gcc"], "clang": ["clang"]},
    ".cc": {"gcc": ["g++", "-std=c++20"], "clang": ["clang++", "-std=c++20"]},
    # Debian's, even where rustup's comes first in the path.
    ".rs": {"rustc": ["/usr/bin/rustc", "--edition=2021"]},
}


@dataclass(frozen=True)
class Program:
    source: Path

    @property
    def family(self) -> str:
        return self.source.parent.name

    @property
    def name(self) -> str:
        return f"{self.family}/{self.source.stem}"

    @property
    def racing_lines(self) -> set[int]:
        lines = self.source.read_text().splitlines()
        return {number for number, line in enumerate(lines, 1) if line.endswith("// RACE")}

    @property
    def is_racy(self) -> bool:
        label = self.source.read_text().partition(":")[0]
        if label != ("// Racy" if self.racing_lines else "// Race-free"):
            raise ValueError(f"{self.source}: the first line and the RACE marks disagree")
        return bool(self.racing_lines)


@dataclass(frozen=True)
class Build:
    program: Program
    compiler: str
    level: str
    extra_flags: tuple[str, ...] = ()

    @property
    def flavour(self) -> str:
        return f"{self.compiler}-{self.level}"

    def command(self) -> list[str]:
        source = self.program.source
        command = [*COMPILERS[source.suffix][self.compiler], "-g", source.name, *self.extra_flags]
        if self.compiler == "rustc":
            return [*command, f"-Copt-level={self.level[1:]}"]
        command += [f"-{self.level}", "-pthread"]
        if self.program.family == "openmp":
            command += ["-fopenmp", "-lm"]
        if self.program.family == "glib":
            query = ["pkg-config", "--cflags", "--libs", "glib-2.0"]
            command += subprocess.check_output(query, text=True).split()
        return command

    def make(self, cache: Path) -> Path:
        """Returns the binary. Beside it lie its source and a copy named `stripped`."""
        source, command = self.program.source, self.command()
        text = source.read_bytes()
        digest = hashlib.sha256(text + repr(command).encode()).hexdigest()[:8]
        folder = cache / self.program.name / f"{self.flavour}-{digest}"
        binary = folder / source.stem
        if not (folder / "stripped").exists():
            folder.mkdir(parents=True, exist_ok=True)
            (folder / source.name).write_bytes(text)
            subprocess.run([*command, "-o", binary], cwd=folder, check=True)
            unfinished = folder / f"stripped.{os.getpid()}"
            subprocess.run(["strip", "-o", unfinished, binary], check=True)
            unfinished.rename(folder / "stripped")
        return binary


def all_builds() -> list[Build]:
    return [
        Build(Program(source), compiler, level)
        for level in ("O2", "O0")
        for source in sorted(PROGRAMS.glob("*/*"))
        for compiler in COMPILERS.get(source.suffix, {})
    ]
