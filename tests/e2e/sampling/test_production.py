"""What an operator relies on: the budget, the disk and memory used, and the report."""

import json
import re
import shutil
import statistics
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator

from harness import product
from harness.sampled import PROGRAMS, SERVICE, SampledTest, races_in

WINDOWS_AT = 64  # In a segment's header.


def segment_number(path: Path) -> int:
    return int(path.stem.rpartition("-")[2])


def counts_by_id(report: product.Json) -> dict[str, int]:
    return {finding["id"]: finding["count"] for finding in report["findings"]}


class Production(SampledTest):
    @contextmanager
    def service(self, *command: product.Word, **settings: str) -> Iterator[int]:
        """Gives the process ID of the running service."""
        env = {**product.recording_into(self.traces), **product.FORCED_WINDOWS, **settings}
        process = product.start(command, self.folder, env)
        try:
            yield process.pid
        finally:
            outcome = product.finish(process)
        self.assert_undisturbed(outcome)

    def segments(self) -> list[Path]:
        return sorted(self.traces.glob("*/windows-*.log"), key=segment_number)

    def windows_so_far(self) -> int:
        headers = [segment.read_bytes()[WINDOWS_AT:][:8] for segment in self.segments()]
        return sum(int.from_bytes(header, "little") for header in headers)

    def await_that(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + product.HANG_SECONDS
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def test_sleepers_are_observed_with_the_frames_from_before_the_window(self) -> None:
        report = self.sample(SERVICE, "timed", milliseconds=1500, TRACEHOOK_BUDGET="")
        (race,) = races_in(report)
        stacks = {tuple(f["function"] for f in a["stack"][:4]) for a in race["accesses"]}
        callers = "serve_reads", "serve_writes"
        self.assertEqual(stacks, {("count_request", "serve", c, "call_body") for c in callers})

    def test_the_report_says_how_much_was_seen_and_never_that_all_is_well(self) -> None:
        seen = self.sample(SERVICE, "timed", "quiet")["sampling"]
        self.assertTrue(0 < seen["observed_us"] < seen["elapsed_us"] >= 190_000, seen)
        outcome = self.tracehook("analyze", self.traces)
        self.assertEqual(outcome.status, product.CLEAN)
        self.assertRegex(outcome.text, rf"sampling saw .* of .*%\) in {seen['windows']} window")
        self.assertNotIn("well-synchronised", outcome.text)

    def test_windows_keep_no_rhythm(self) -> None:
        with self.service(SERVICE, TRACEHOOK_BUDGET="20"):
            self.await_that(lambda: self.windows_so_far() >= 40)
        dump = self.tracehook("dump", *product.traces_in(self.traces)).text
        starts = [float(start) for start in re.findall(r"# a window begins at (\S+) s", dump)]
        pauses = [later - earlier for earlier, later in zip(starts, starts[1:])]
        low, _, high = statistics.quantiles(pauses)
        self.assertGreater(high, 1.3 * low)
        for period in 0.001, 0.004, 0.01:
            thirds = {int(3 * start / period) % 3 for start in starts}
            self.assertEqual(len(thirds), 3)

    def test_the_cost_follows_the_budget(self) -> None:
        """A window is paid for afterwards, so only the cost up to the last one is bounded."""
        for percent in 2, 20:
            self.setUp()
            with self.service(SERVICE, TRACEHOOK_BUDGET=str(percent)):
                self.await_that(lambda: self.windows_so_far() >= 2 * percent)
                copy = shutil.copytree(self.traces, self.folder / "copy")
                count = self.windows_so_far()
                self.await_that(lambda: self.windows_so_far() > count)
            cost = self.whole_report(copy)["sampling"]["cost_us"]
            elapsed = self.whole_report(self.traces)["sampling"]["elapsed_us"]
            self.assertTrue(0 < cost <= elapsed * percent / 100, (cost, elapsed))

    def test_the_oldest_windows_make_room(self) -> None:
        cap = 100 << 10
        with self.service(SERVICE, TRACEHOOK_MAX_SIZE=str(cap)):
            self.await_that(lambda: self.segments() and segment_number(self.segments()[0]) > 2)
        self.assertTrue(cap / 2 < sum(s.stat().st_size for s in self.segments()) <= cap)
        self.assertEqual(len(races_in(self.whole_report(self.traces))), 1)

    def test_memory_stays_flat(self) -> None:
        def kilobytes_after(windows: int) -> int:
            self.await_that(lambda: self.windows_so_far() >= windows)
            return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4

        with self.service(SERVICE, "churn") as pid:
            warm = kilobytes_after(300)
            self.assertLess(kilobytes_after(3000) - warm, 5000)

    def test_a_copy_of_a_live_service_is_analysed_elsewhere(self) -> None:
        installed = Path(shutil.copy(SERVICE, self.folder))
        elsewhere = self.folder / "elsewhere"
        with self.service(installed):
            self.await_that(lambda: self.windows_so_far() >= 50)
            subprocess.run(["cp", "-r", self.traces, elsewhere], check=True)
        shutil.rmtree(self.traces)
        symbols = self.folder / "symbols"
        symbols.mkdir()
        installed.rename(symbols / installed.name)
        self.whole_report(elsewhere)
        outcome = self.tracehook("analyze", "--debug-dir", symbols, elsewhere)
        self.assertEqual(outcome.status, product.FINDINGS)
        self.assertRegex(outcome.text, r"count_request at .*service\.c:\d+")

    def test_a_killed_service_keeps_its_windows(self) -> None:
        env = {**product.recording_into(self.traces), **product.FORCED_WINDOWS}
        process = product.start([SERVICE], self.folder, env)
        self.await_that(lambda: self.windows_so_far() >= 50)
        process.kill()
        product.finish(process)
        self.assertEqual(len(races_in(self.whole_report(self.traces))), 1)

    def test_a_fleet_is_sharded_and_merged(self) -> None:
        for _ in range(3):
            self.preloaded(PROGRAMS / "exclusion", "none", **product.FORCED_WINDOWS)
        for path in self.traces, product.traces_in(self.traces)[0]:
            whole = self.whole_report(path)
            self.assertTrue(races_in(whole))
            for count in 1, 2, 7:
                parts = [self.folder / f"{index}.json" for index in range(1, count + 1)]
                for part in parts:
                    options = f"--shard={part.stem}/{count}", "--format=json", f"--output={part}"
                    self.tracehook("analyze", *options, path)
                merged = json.loads(self.tracehook("merge", "--format=json", *parts).stdout)
                self.assertEqual(counts_by_id(merged), counts_by_id(whole))
                for field in "sampling", "complete", "well_synchronised":
                    self.assertEqual(merged[field], whole[field])

    def test_a_lack_of_timers_is_named(self) -> None:
        outcome = self.preloaded(
            "prlimit", "--sigpending=0", SERVICE, "timed", TRACEHOOK_MODE="sample", MILLISECONDS="1"
        )
        self.assert_undisturbed(outcome, warnings=1)
        self.assertIn("cannot create the timers", outcome.stderr)

    def test_bad_settings_are_named_and_the_program_goes_on(self) -> None:
        for name, values in {
            "TRACEHOOK_MODE": ["sampled"],
            "TRACEHOOK_BUDGET": ["0", "-1", "two", "1,5", ".", "0.0001"],
            "TRACEHOOK_MAX_SIZE": ["0", "big", "-1G", "100"],
        }.items():
            for value in values:
                settings = {"TRACEHOOK_MODE": "sample", "MILLISECONDS": "1", name: value}
                outcome = self.preloaded(SERVICE, "timed", **settings)
                self.assert_undisturbed(outcome, warnings=1)
                self.assertIn(f'{name} is "{value}", but should be', outcome.stderr)
        self.assertEqual(product.traces_in(self.traces), [])
