"""A base for tests of sample mode."""

import shutil
from pathlib import Path

from . import product
from .product import Json, Word
from .scratch import ScratchTest

PROGRAMS = product.PROGRAMS / "sampling"
SERVICE = PROGRAMS / "service"


def races_in(report: Json) -> list[Json]:
    return [finding for finding in report["findings"] if finding["kind"] == "race"]


class SampledTest(ScratchTest):
    def sample(self, *command: Word, milliseconds: int = 200, **settings: str) -> Json:
        """Runs it with forced windows, unless the settings say otherwise, and gives the report."""
        shutil.rmtree(self.traces)
        settings = {**product.FORCED_WINDOWS, "MILLISECONDS": str(milliseconds), **settings}
        outcome = self.preloaded(*command, **settings)
        if outcome.status == product.SKIPPED:
            self.skipTest(outcome.stderr)
        self.assert_undisturbed(outcome)
        return self.whole_report(self.traces)

    def sample_until(self, windows: int, *command: Word) -> list[Json]:
        """A busy machine gives few windows, so this goes on with ever longer runs."""
        reports: list[Json] = []
        while sum(r["sampling"]["windows"] for r in reports if r["stats"]["events"]) < windows:
            self.assertLess(len(reports), 7, f"hardly any windows: {reports}")
            reports.append(self.sample(*command, milliseconds=100 << len(reports)))
        return reports

    def whole_report(self, traces: Path) -> Json:
        status, report = product.analyze(traces)
        self.assertEqual((report["complete"], report["problems"]), (True, []))
        self.assertIsNot(report["well_synchronised"], True)
        self.assertEqual(status, product.FINDINGS if races_in(report) else product.CLEAN)
        return report
