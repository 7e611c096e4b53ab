"""A base for tests that need more than one run of one program."""

import tempfile
import unittest
from pathlib import Path

from . import product
from .product import Json, Outcome, Word

SUBJECT = product.PROGRAMS / "commands" / "subject"


class ScratchTest(unittest.TestCase):
    """Each test has a working folder, and within it one for traces."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="tracehook-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.traces = self.folder / "traces"
        self.traces.mkdir()

    def tracehook(self, *arguments: Word) -> Outcome:
        return product.run([product.TRACEHOOK, *arguments], self.folder)

    def preloaded(self, *command: Word, **settings: str) -> Outcome:
        env = {**product.recording_into(self.traces), **settings}
        return product.run(command, self.folder, env)

    def after_shell(self, script: str, *command: Word, wrapper: tuple[str, ...] = ()) -> Outcome:
        """Records the command in the process, and so under the ID, that first ran the script."""
        settings = [f"{name}={to}" for name, to in product.recording_into(self.traces).items()]
        shell = [*wrapper, "sh", "-ec", script + '\nexec env "$@"', "sh"]
        return product.run([*shell, *settings, *command], self.folder)

    def assert_undisturbed(self, outcome: Outcome, warnings: int = 0) -> None:
        self.assertEqual((outcome.status, outcome.text), (0, "done\n"), outcome.stderr)
        self.assertEqual(len(outcome.stderr.splitlines()), warnings, outcome.stderr)

    def assert_planted_race(self) -> Json:
        status, report = product.analyze(self.traces)
        self.assertEqual(status, product.FINDINGS)
        (finding,) = report["findings"]
        sites = {access["stack"][0]["function"] for access in finding["accesses"]}
        self.assertEqual(sites, {"accompany", "plant_race"})
        return report
