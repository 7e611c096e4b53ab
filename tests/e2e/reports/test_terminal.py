"""Colour, progress and help."""

import contextlib
import os
import pty
import re
import select
import subprocess

from harness import product
from harness.reports import ReportTest

RACE = b"a write x 0\nb write x 0\n"


class Terminal(ReportTest):
    def on_terminal(self, awaited: bytes = b"", **env: str) -> bytes:
        """Analyses a trace that goes on until the terminal shows what is awaited."""
        screen, device = pty.openpty()
        self.addCleanup(os.close, screen)
        shown = b""
        with subprocess.Popen(
            [product.TRACEHOOK, "analyze", "-"],
            stdin=subprocess.PIPE,
            stdout=device,
            stderr=device,
            env={"TERM": "xterm", **env},
        ) as process:
            os.close(device)
            assert process.stdin
            process.stdin.write(RACE)
            for _ in range(product.HANG_SECONDS * 10):
                if awaited in shown:
                    break
                process.stdin.write(b"a tau\n" * 100_000)
                shown += os.read(screen, 4096) if select.select([screen], [], [], 0.1)[0] else b""
            process.stdin.close()
            with contextlib.suppress(OSError):
                while chunk := os.read(screen, 4096):
                    shown += chunk
        return shown

    def test_colour_is_for_terminals_that_want_it(self) -> None:
        self.assertIn(b"\x1b[1;31mrace", self.on_terminal())
        self.assertNotRegex(self.on_terminal(NO_COLOR="1"), rb"\x1b\[[0-9;]*m")
        self.assertNotIn(b"\x1b", self.on_terminal(TERM="dumb"))
        outcome = self.tracehook("analyze", self.write("t", RACE.decode()))
        self.assertNotIn("\x1b", outcome.text + outcome.stderr)

    def test_progress_is_wiped_before_the_report(self) -> None:
        shown = self.on_terminal(b"events read", NO_COLOR="1")
        self.assertRegex(shown, rb"trace 1 of 1, [0-9.]+ million events read\r\x1b\[K[^\r]*race: ")

    def test_every_command_has_help_with_an_example(self) -> None:
        commands = re.findall(r"(?m)^  ([a-z]+)  ", self.tracehook("--help").text)
        self.assertLessEqual({"run", "analyze", "merge"}, set(commands))
        for command in commands:
            self.assertIn(f"Example:\n  tracehook {command}", self.tracehook("help", command).text)
        self.assertRegex(self.tracehook("--version").text, r"^tracehook \d+\.\d+\.\d+\n$")

    def test_slips_get_a_suggestion(self) -> None:
        self.assert_refused("did you mean 'analyze'", "analyse")
        self.assert_refused("did you mean '--version'", "--verison")
        self.assert_refused("did you mean '--suppressions'", "analyze", "--supp", "s", "t")
