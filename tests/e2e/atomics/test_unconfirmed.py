"""A hand-off by plain instructions is certain with debug information, and open without."""

import subprocess
from pathlib import Path

from harness import product
from harness.product import Json
from harness.scratch import ScratchTest

QUEUE = product.PROGRAMS / "atomics" / "queue"


class Unconfirmed(ScratchTest):
    def passing_report(self, program: Path) -> Json:
        self.assertEqual(self.preloaded(program).status, 0)
        status, report = product.analyze(self.traces)
        self.assertEqual(status, 0)
        dump = self.tracehook("dump", self.traces)
        (self.folder / "dump").write_bytes(dump.stdout)
        self.assertEqual(product.analyze(self.folder / "dump")[0], 0)
        return report

    def test_with_debug_information(self) -> None:
        self.assertEqual(self.passing_report(QUEUE)["findings"], [])

    def test_stripped(self) -> None:
        stripped = self.folder / "stripped"
        subprocess.run(["strip", "-o", stripped, QUEUE], check=True)
        report = self.passing_report(stripped)
        self.assertIsNone(report["well_synchronised"])
        self.assertEqual({finding["kind"] for finding in report["findings"]}, {"unconfirmed-race"})
        for finding in report["findings"]:
            self.assertIn("word at offset 0 of a heap block of 16 bytes", finding["notes"][0])
            self.assertIn("TH_HAPPENS_BEFORE", finding["notes"][1])

    def test_the_text_counts_races_that_hang_on_one_word(self) -> None:
        stripped = self.folder / "stripped"
        subprocess.run(["strip", "-o", stripped, QUEUE.with_name("many_fields")], check=True)
        self.assertEqual(len(self.passing_report(stripped)["findings"]), 9)
        text = self.tracehook("analyze", self.traces).text
        self.assertEqual(text.count(": unconfirmed-race: "), 4)
        self.assertIn("\n5 more unconfirmed, listed by --format json", text)
        self.assertIn("\ntracehook: 9 unconfirmed races in ", text)
