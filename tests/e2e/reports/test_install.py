"""An installation works on its own, wherever it is."""

import re
from pathlib import Path

from harness import product
from harness.reports import LEDGER, SOURCES, ReportTest

PROJECT = f"""cmake_minimum_required(VERSION 3.20)
project(user C)
find_package(tracehook 0.1 REQUIRED)
add_executable(by_cmake "{SOURCES}/examples/escape.c")
target_link_libraries(by_cmake tracehook::sync pthread)
"""
COMPLETE = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
_tracehook "$1"; echo "${COMPREPLY[*]}"
"""


class Install(ReportTest):
    def assert_finds_race(self, prefix: Path, program: Path, says: str) -> None:
        outcome = product.run([prefix / "bin" / "tracehook", "run", "--", program], self.traces)
        self.assertEqual(outcome.status, product.FINDINGS, outcome.stderr)
        self.assertIn(says, outcome.stderr)

    def assert_works(self, prefix: Path) -> None:
        self.assert_finds_race(prefix, LEDGER, "global 'balance'")
        folder = str(next(prefix.rglob("pkgconfig")))
        flags = self.must("pkg-config", "--cflags", "--libs", "tracehook", PKG_CONFIG_PATH=folder)
        self.must("cc", SOURCES / "examples" / "escape.c", "-o", "by_flags", *flags.split())
        self.write("CMakeLists.txt", PROJECT)
        self.must("cmake", "-S", ".", "-B", "user", f"-DCMAKE_PREFIX_PATH={prefix}")
        self.must("cmake", "--build", "user")
        for program in self.folder / "by_flags", self.folder / "user" / "by_cmake":
            self.assertIn(str(prefix), self.must("ldd", program))
            self.assert_finds_race(prefix, program, "q is a subsection of p")

    def test_a_prefix_that_was_moved(self) -> None:
        self.must("cmake", "--install", product.BUILD, "--prefix", "first")
        prefix = (self.folder / "first").rename(self.folder / "second")
        self.assert_works(prefix)

        manual = self.must("man", "-l", prefix / "share/man/man1/tracehook.1", MANWIDTH="200")
        script = prefix / "share/bash-completion/completions/tracehook"
        complete = ("bash", "-c", COMPLETE, "bash", script, prefix / "bin" / "tracehook")
        commands = re.findall(r"(?m)^  ([a-z]+)  ", self.tracehook("--help").text)
        self.assertEqual(self.must(*complete, "").split(), [*commands, "--help", "--version"])
        self.assertEqual(self.must(*complete, "run", "--base"), "--baseline\n")
        self.assertEqual(self.must(*complete, "analyze", "--format", "s"), "sarif\n")
        self.assertEqual(self.must(*complete, "run", "--", "ls", "--base"), "\n")
        for words in [f"tracehook {command} [" for command in commands] + ["--shard K/N"]:
            self.assertIn(words, manual)

    def test_the_debian_package(self) -> None:
        self.must("cpack", "--config", product.BUILD / "CPackConfig.cmake", "-B", self.folder)
        (package,) = self.folder.glob("tracehook_*.deb")
        depends = self.must("dpkg-deb", "--field", package, "Depends")
        for library in "libc6", "libdw1", "libjansson4", "libzstd1", "libzydis":
            self.assertIn(library, depends)
        self.must("dpkg-deb", "--extract", package, "root")
        self.assert_works(self.folder / "root" / "usr")
