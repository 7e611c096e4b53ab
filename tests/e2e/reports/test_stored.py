"""Traces and reports of every released format open whole. Never record the fixtures anew."""

import json

from harness.reports import SOURCES, ReportTest

FIXTURES = SOURCES / "tests" / "unit" / "fixtures"
REPORT = FIXTURES / "report-1.json"


class Stored(ReportTest):
    def test_traces(self) -> None:
        for name, events, block_size in ("exited-1", 5014, 300000), ("killed-1", 55, 16):
            with self.subTest(name):
                report = self.report("analyze", FIXTURES / name)
                self.assertTrue(report["complete"] and report["well_formed"])
                self.assertEqual(report["stats"]["events"], events)
                self.assertEqual([finding["kind"] for finding in report["findings"]], ["race"] * 2)
                self.assertEqual(report["findings"][0]["memory"]["size"], block_size)
                self.assertIn("T1 open count", self.tracehook("dump", FIXTURES / name).text)

    def test_a_report_loses_nothing_in_a_merge(self) -> None:
        stored = json.loads(REPORT.read_text())["findings"]
        merged = self.report("merge", REPORT)["findings"]
        self.assertEqual(len(merged), 2)
        for old, new in zip(stored, merged):
            self.assertEqual({field: new[field] for field in old}, old)

    def test_a_report_serves_as_a_baseline(self) -> None:
        self.report("merge", REPORT, "--baseline", REPORT, status=0)
