"""Random programs that keep the discipline have no race, and a planted leak is always found."""

import tempfile
import unittest
from pathlib import Path

from harness import product

SEEDS = range(24)


def report_on(*arguments: str) -> product.Json:
    with tempfile.TemporaryDirectory() as folder:
        traces = Path(folder, "traces")
        command: list[product.Word] = [product.PROGRAMS / "monitors" / "random", *arguments]
        outcome = product.run(command, Path(folder), product.recording_into(traces))
        assert (outcome.status, outcome.stderr) == (0, ""), outcome
        return product.analyze(traces)[1]


class TheoremTest(unittest.TestCase):
    def test_discipline_excludes_races(self) -> None:
        for seed in SEEDS:
            with self.subTest(seed=seed):
                report = report_on(str(seed))
                self.assertEqual(report["findings"], [])
                self.assertIs(report["well_synchronised"], True)

    def test_each_leak_is_found(self) -> None:
        for seed in SEEDS:
            with self.subTest(seed=seed):
                (finding,) = report_on(str(seed), "leak")["findings"]
                self.assertEqual(finding["kind"], "ownership")
                self.assertEqual(finding["accesses"][0]["stack"][0]["function"], "trespass")
