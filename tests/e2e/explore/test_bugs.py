"""Rare bugs are found within 200 runs, told in source lines, and replayed every time."""

import os
import shutil
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import product
from harness.product import FINDINGS, Json, Word

from .exploring import BUGS, PROGRAMS, ExploringTest, marked_line, results

ABORTED, SEGMENTATION_FAULT = 134, 139
# gdb must neither read the user's settings nor look for servers.
GDB = ["gdb", "-nx", "-batch", "-ex", "run", "-ex", "thread apply all bt", "--args"]


class Bugs(ExploringTest):
    def find(self, bug: str, runs: int = 200) -> tuple[Json, Json]:
        report = self.explore(f"--runs {runs}", BUGS, bug, status=FINDINGS)
        failure, success = report["outcomes"]
        self.assertEqual((success["stdout"], success["status"]), ("done\n", 0))
        self.assertLessEqual(len(failure["turns"]), 5, failure["turns"])
        return report, failure

    def check(self, bug: str, status: int, *sentences: str) -> Json:
        report, failure = self.find(bug)
        self.assertEqual(FINDINGS if failure["deadlock"] else failure["status"], status)
        for sentence in sentences:
            self.assertRegex("; ".join(failure["turns"]), sentence)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            replays = list(pool.map(lambda _: self.replay(failure, BUGS, bug), range(100)))
        self.assertEqual({(each.status, each.text) for each in replays}, {(status, "")})
        mended = self.explore("--exhaustive", BUGS, bug, "mended")
        self.assertEqual((results(mended), mended["exhausted"]), ({("done\n", 0)}, True))
        return report

    def assert_stuck_at(self, report: Json, mark: str, threads: set[str]) -> None:
        (deadlock,) = [each for each in report["findings"] if each["kind"] == "deadlock"]
        places = {
            event["thread"]: f"{os.path.basename(frame['file'])}:{frame['line']}"
            for event in deadlock["accesses"]
            for frame in event["stack"][:1]
        }
        self.assertEqual({t for t in places if places[t] == marked_line(mark)}, threads)
        self.assertIn("T0", places)

    def test_an_order_violation(self) -> None:
        crash = marked_line("CRASH order")
        self.check("order", SEGMENTATION_FAULT, "^T0 stopped after", f"T1 ran to {crash}$")

    def test_an_atomicity_violation(self) -> None:
        stop, crash = marked_line("STOP atomicity"), marked_line("CRASH atomicity")
        self.check("atomicity", ABORTED, f"T[12] stopped after {stop};", f"T0 ran to {crash}$")

    def test_a_lost_wake_up(self) -> None:
        report = self.check("wake-up", FINDINGS, f"T1 stopped after {marked_line('STOP wake-up')};")
        self.assert_stuck_at(report, "STUCK wake-up", {"T1"})

    def test_a_lock_cycle(self) -> None:
        report = self.check("cycle", FINDINGS, f"{marked_line('STUCK cycle')} and waited")
        self.assert_stuck_at(report, "STUCK cycle", {"T1", "T2"})

    def test_a_waiting_writer_keeps_readers_out(self) -> None:
        report = self.explore("--exhaustive", BUGS, "writer", status=FINDINGS)
        self.assertEqual(
            (results(report), report["exhausted"]), ({("done\n", 0), ("", None)}, True)
        )

    def test_a_bug_after_much_work(self) -> None:
        """Most steps are then counted inline, and not the same ones in the replay."""
        report = self.explore("--runs 40", BUGS, "atomicity", "late", status=FINDINGS)
        failure = report["outcomes"][0]
        self.assertRegex(str(failure["turns"]), f"stopped after {marked_line('STOP atomicity')}")
        self.assertEqual(self.replay(failure, BUGS, "atomicity", "late").status, ABORTED)

    def test_the_standard_library(self) -> None:
        self.assertEqual(results(self.explore("--runs 20", PROGRAMS / "standard")), {("3 2\n", 0)})
        report = self.explore("--runs 20", PROGRAMS / "standard", "hasty", status=FINDINGS)
        self.assertIn("out_of_range", report["outcomes"][0]["stderr"])

    def test_a_seed_gives_one_report(self) -> None:
        def counts(seed: int) -> list[int]:
            report = self.explore(f"--runs 60 --seed {seed}", BUGS, "order", status=FINDINGS)
            return [outcome["runs"] for outcome in report["outcomes"]]

        first = counts(1)
        self.assertEqual(counts(1), first)
        self.assertTrue(any(counts(seed) != first for seed in range(2, 6)))

    def test_another_address_layout(self) -> None:
        """A larger environment moves the stack, and setarch turns randomisation back on."""
        _, failure = self.find("atomicity", 40)
        moved = {"LD_PRELOAD": "libm.so.6", "PADDING": "x" * 12345}
        command: list[Word] = [product.TRACEHOOK, "replay", failure["schedule"], "--"]
        for wrapper in "", "setarch x86_64", "/lib64/ld-linux-x86-64.so.2":
            with self.subTest(wrapper):
                words = [*command, *wrapper.split(), BUGS, "atomicity"]
                outcome = product.run(words, self.folder, moved)
                self.assertEqual(outcome.status, ABORTED, outcome.stderr)

    @unittest.skipUnless(shutil.which("gdb"), "needs gdb")
    def test_gdb_stops_at_the_crash(self) -> None:
        _, failure = self.find("atomicity", 40)
        shown = self.replay(failure, *GDB, BUGS, "atomicity").text
        self.assertRegex(
            shown, rf"(?s)SIGABRT.*violate_atomicity .*{marked_line('CRASH atomicity')}"
        )

    @unittest.skipUnless(shutil.which("gdb"), "needs gdb")
    def test_gdb_shows_each_thread_of_a_deadlock(self) -> None:
        _, failure = self.find("cycle", 40)
        replay = [product.TRACEHOOK, "replay", failure["schedule"], "--", BUGS, "cycle"]
        shown = product.run([*GDB, *replay], self.folder).text
        for function in "take_in_order", "take_in_reverse", "main":
            self.assertRegex(shown, rf"(?m)^#\d+ .*\b{function} \(.*bugs.c:\d+$")
