"""Debian's own threaded programs, as they are shipped."""

import random

from harness import product
from harness.product import Json
from harness.scratch import ScratchTest

LINES = 200000


class Stock(ScratchTest):
    def record_like_native(self, *command: str) -> Json:
        generator = random.Random(1)
        lines = (f"{generator.getrandbits(40)} line {n % 1000}\n" for n in range(LINES))
        (self.folder / "input").write_text("".join(lines))
        native = product.run([*command, "input"], self.folder)
        recorded = self.preloaded(*command, "input")
        self.assertEqual((native.status, recorded.status, recorded.stderr), (0, 0, ""))
        self.assertTrue(recorded.stdout == native.stdout, "the output differs")
        _, report = product.analyze(self.traces)
        self.assertTrue(report["complete"])
        self.assertGreater(report["stats"]["threads"], 1)
        return report

    def assert_no_race(self, *command: str) -> None:
        kinds = {finding["kind"] for finding in self.record_like_native(*command)["findings"]}
        if kinds - {"unconfirmed-race"}:
            self.fail(product.text_report(self.traces))

    def test_pigz(self) -> None:
        self.assert_no_race("pigz", "-p2", "-c")

    def test_pbzip2(self) -> None:
        self.assert_no_race("pbzip2", "-p2", "-c")

    def test_zstd(self) -> None:
        self.assert_no_race("zstd", "-T2", "-B1M", "-c")

    def test_xz(self) -> None:
        self.assert_no_race("xz", "-T2", "-1", "--block-size=1MiB", "-c")

    def test_sort_has_its_known_races(self) -> None:
        findings = self.record_like_native("sort", "--parallel=2")["findings"]
        self.assertIn("race", {finding["kind"] for finding in findings})
