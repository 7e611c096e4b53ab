"""A base for the tests of explore and replay."""

import json
import re
from pathlib import Path
from typing import Optional

from harness import product
from harness.product import Json, Outcome, Word
from harness.scratch import ScratchTest

PROGRAMS = product.PROGRAMS / "explore"
BUGS, WAITS = PROGRAMS / "bugs", PROGRAMS / "waits"


def marked_line(mark: str) -> str:
    """Where bugs.c has this comment, as a report names the place."""
    lines = (Path(__file__).parent / "bugs.c").read_text().splitlines()
    (number,) = [n for n, line in enumerate(lines, 1) if re.search(f"// {mark}$", line)]
    return f"bugs.c:{number}"


def results(report: Json) -> set[tuple[str, Optional[int]]]:
    return {(outcome["stdout"], outcome["status"]) for outcome in report["outcomes"]}


class ExploringTest(ScratchTest):
    def explore(self, options: str, *command: Word, status: int = product.CLEAN) -> Json:
        result = self.tracehook("explore", "--format", "json", *options.split(), "--", *command)
        self.assertEqual(result.status, status, result.text + result.stderr)
        report: Json = json.loads(result.stdout)
        self.assertEqual(sum(outcome["runs"] for outcome in report["outcomes"]), report["runs"])
        return report

    def replay(self, outcome: Json, *command: Word) -> Outcome:
        return self.tracehook("replay", outcome["schedule"], "--", *command)

    def shell(self, script: str, *words: Word) -> Outcome:
        """Runs the script with tracehook as $0."""
        return product.run(["sh", "-c", script, product.TRACEHOOK, *words], self.folder)
