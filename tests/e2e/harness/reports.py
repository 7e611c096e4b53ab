"""A base for tests of reports, which share one small racy program."""

import json
from pathlib import Path

from . import product
from .product import Json, Word
from .scratch import ScratchTest

SOURCES = Path(__file__).resolve().parents[3]
LEDGER = product.PROGRAMS / "reports" / "ledger"
LEDGER_SOURCE = SOURCES / "tests" / "e2e" / "reports" / "ledger.c"
ALL_MEMORY = {"balance", "entries", "memo"}


def memory_of(report: Json) -> set[str]:
    return {finding["memory"]["name"] for finding in report["findings"]}


def access_in(report: Json, function: str) -> Json:
    accesses: list[Json] = [one for finding in report["findings"] for one in finding["accesses"]]
    return next(access for access in accesses if access["stack"][0]["function"] == function)


class ReportTest(ScratchTest):
    def must(self, *command: Word, **env: str) -> str:
        outcome = product.run(command, self.folder, env)
        self.assertEqual(outcome.status, 0, outcome.text + outcome.stderr)
        return outcome.text

    def write(self, name: str, text: str, encoding: str = "utf-8") -> Path:
        (self.folder / name).write_bytes(text.encode(encoding, "surrogateescape"))
        return self.folder / name

    def record(self, program: Word = LEDGER) -> None:
        self.assertEqual(self.preloaded(program).stderr, "")

    def report(self, *arguments: Word, status: int = product.FINDINGS, **env: str) -> Json:
        outcome = product.run([product.TRACEHOOK, *arguments, "--format=json"], self.folder, env)
        self.assertEqual(outcome.status, status, outcome.stderr)
        report: Json = json.loads(outcome.stdout)
        return report

    def assert_refused(self, cause: str, *arguments: Word) -> None:
        outcome = self.tracehook(*arguments)
        self.assertEqual(outcome.status, product.UNUSABLE)
        self.assertIn(cause, outcome.stderr)
