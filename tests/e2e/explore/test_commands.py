"""What explore and replay make of stock programs, old schedules and bad input."""

import base64
import os
import pty
import subprocess
from pathlib import Path

from harness import product
from harness.product import FINDINGS, UNUSABLE

from .exploring import BUGS, PROGRAMS, WAITS, ExploringTest

FIXTURE = Path(__file__).parents[2] / "unit" / "fixtures" / "lost-update-1.schedule"
PINNED = PROGRAMS / "pinned"


class Commands(ExploringTest):
    def test_pigz_gives_its_native_output(self) -> None:
        """Two blocks, so that two threads compress."""
        (self.folder / "small").write_text("".join(f"{n % 90:>199}\n" for n in range(200)))
        command = ["pigz", "-1", "-p2", "-b32", "-c", "small"]
        native = product.run(command, self.folder).stdout
        (outcome,) = self.explore("--runs 100", *command)["outcomes"]
        self.assertEqual((outcome["runs"], outcome["status"]), (100, 0))
        self.assertEqual(base64.b64decode(outcome["stdout_base64"]), native)
        self.assertIn("T3 ", (self.folder / outcome["schedule"]).read_text())
        self.assertEqual(self.replay(outcome, *command).stdout, native)

    def test_findings_of_all_runs_are_folded(self) -> None:
        report = self.explore("--runs 30", PINNED, status=FINDINGS)
        self.assertEqual({outcome["status"] for outcome in report["outcomes"]}, {1, 2})
        self.assertEqual([(f["kind"], f["count"]) for f in report["findings"]], [("race", 30)])

    def test_a_high_status_is_a_crash_only_behind_a_shell(self) -> None:
        self.explore("--runs 1", "sh", "-c", "exit 134")
        self.explore("--runs 20", "sh", "-c", '"$0" order; exit', BUGS, status=FINDINGS)

    def test_a_schedule_of_version_1_replays(self) -> None:
        outcome = self.tracehook("replay", FIXTURE, "--", PINNED)
        self.assertEqual((outcome.status, outcome.stderr), (1, ""))

    def test_another_program_does_not_fit(self) -> None:
        for command, step in ([str(BUGS), "cycle"], 7), (["true"], 1):
            outcome = self.tracehook("replay", FIXTURE, "--", *command)
            self.assertEqual(outcome.status, UNUSABLE)
            self.assertIn(f"no longer fits at step {step}:", outcome.stderr)

    def test_a_damaged_schedule_runs_nothing(self) -> None:
        (self.folder / "bad").write_text(FIXTURE.read_text().replace("T1 5", "T1 4"))
        outcome = self.tracehook("replay", "bad", "--", "echo", "ran")
        self.assertEqual((outcome.status, outcome.text), (UNUSABLE, ""))
        self.assertIn("bad:7: the schedule is damaged", outcome.stderr)

    def test_bad_usage_is_named_and_leaves_nothing(self) -> None:
        static = str(product.PROGRAMS / "commands" / "static_subject")
        for words, cause in [
            (["explore", "--runs", "0", "--", "true"], "--runs is '0'"),
            (["explore", "--", "./missing"], "cannot run ./missing"),
            (["explore", "--", static], "static"),
            (["explore", "--dir", "/dev/null/x", "--", "true"], "cannot put schedules"),
            (["replay", "missing", "--", "true"], "missing: No such file"),
            (["replay", str(FIXTURE)], "needs a schedule and a command"),
        ]:
            with self.subTest(words):
                outcome = self.tracehook(*words)
                self.assertEqual(outcome.status, UNUSABLE)
                self.assertIn(cause, outcome.stderr)
                self.assertEqual(list(self.folder.iterdir()), [self.traces])

    def test_a_replay_on_a_terminal_is_the_same_run(self) -> None:
        (outcome,) = self.explore("--runs 1", WAITS, "output")["outcomes"]
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        command = [product.TRACEHOOK, "replay", outcome["schedule"], "--", WAITS, "output"]
        subprocess.run(command, cwd=self.folder, stdin=terminal, stdout=terminal, check=True)
        self.assertEqual(os.read(screen, 1000), b"done\r\n")

    def test_a_terminal_shows_progress_and_an_interrupt_gets_a_report(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        with subprocess.Popen(
            [product.TRACEHOOK, "explore", "--runs", "20000", "--", WAITS, "futex"],
            cwd=self.folder,
            env={"TERM": "xterm", "TMPDIR": str(self.traces)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=terminal,
        ) as process:
            os.close(terminal)
            progress = b""
            while b"findings" not in progress:
                progress += os.read(screen, 1000)
            process.terminate()
            report, _ = process.communicate()
        self.assertRegex(progress, rb"run \d+ of 20000; outcomes: 1")
        self.assertRegex(report, rb"(?s)outcome 1: status 0.*interrupted")
        self.assertEqual(list(self.traces.iterdir()), [])
