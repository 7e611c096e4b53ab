"""With windows forced very often, programs behave as natively and no race is invented."""

import subprocess
from pathlib import Path

from harness import product, sweep
from harness.product import Word
from harness.sampled import PROGRAMS, SampledTest, races_in

WINDOWS = 20
LOCKS = "mutex rwlock spinlock semaphore stream flag ticket futex".split()
RELAYS = "condition barrier flag pipe socket epoll signal threads".split()
WAITS = "sleeps ring handlers blocked inline".split()
UPHEAVALS = "processes exceptions cancels faults coroutines libraries".split()
QUICK_SWEEP = "control", "process", "signals"


class Forced(SampledTest):
    def count_races(self, *command: Word) -> int:
        return sum(len(races_in(report)) for report in self.sample_until(WINDOWS, *command))

    def assert_no_race(self, program: Path, arguments: list[str]) -> None:
        for argument in arguments:
            with self.subTest(argument):
                races = self.count_races(program, argument)
                self.assertEqual(races, 0, races and product.text_report(self.traces))

    def stripped(self, name: str) -> Path:
        subprocess.run(["strip", "-o", self.folder / name, PROGRAMS / name], check=True)
        return self.folder / name

    def test_locks_that_are_held_as_a_window_begins(self) -> None:
        self.assert_no_race(PROGRAMS / "exclusion", LOCKS)

    def test_hand_offs_to_a_thread_that_wakes_in_a_window(self) -> None:
        self.assert_no_race(PROGRAMS / "relay", RELAYS)

    def test_a_thread_that_wakes_unseen_spoils_the_window(self) -> None:
        report = self.sample(PROGRAMS / "relay", "stream", milliseconds=500)
        self.assertEqual(report["findings"], [])
        self.assertGreater(report["sampling"]["discarded_windows"], 0)

    def test_home_made_synchronisation_without_debug_information(self) -> None:
        self.assert_no_race(self.stripped("exclusion"), ["flag", "ticket", "futex"])
        self.assert_no_race(self.stripped("relay"), ["flag"])

    def test_the_same_programs_race_without_their_order(self) -> None:
        self.assertGreater(self.count_races(self.stripped("exclusion"), "none"), 0)
        for means in "condition", "epoll":
            self.assertGreater(self.count_races(PROGRAMS / "relay", means, "racy"), 0)

    def test_no_wait_ends_early_and_no_signal_is_lost_or_added(self) -> None:
        for waits in WAITS:
            with self.subTest(waits):
                report = self.sample(PROGRAMS / "undisturbed", waits, milliseconds=600)
                self.assertGreater(report["sampling"]["windows"], 0)

    def test_windows_in_the_midst_of_upheavals(self) -> None:
        for words in *([name] for name in UPHEAVALS), ["storm"], ["storm", "exceptions"]:
            with self.subTest(words):
                report = self.sample(PROGRAMS / "upheaval", *words)
                self.assertEqual(report["findings"], [])
                self.assertLess(report["sampling"]["cost_us"], 2 * report["sampling"]["elapsed_us"])

    def test_a_part_of_the_sweep(self) -> None:
        tally = sweep.sweep([s for f in QUICK_SWEEP for s in (sweep.SOURCES / f).glob("*.c*")])
        self.assertEqual(tally.failures, 0)
        self.assertGreater(tally.windows, 0)
