"""The commands that the README and the manual show, run as they stand."""

import os
import re
import shutil

from harness import product
from harness.reports import SOURCES, ReportTest

BANK = product.BUILD / "examples" / "bank"
PAGES = "ci", "fleet", "html", "suppressions", "switching", "symbols"


def fenced(language: str) -> list[str]:
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (SOURCES / "README.md").read_text())


class Examples(ReportTest):
    def shell(self, command: str) -> str:
        path = f"{product.BUILD}:{os.environ['PATH']}"
        outcome = product.run(["bash", "-c", command], self.folder, {"PATH": path})
        self.assertIn(outcome.status, (product.CLEAN, product.FINDINGS), command + outcome.stderr)
        return outcome.text + outcome.stderr

    def test_the_readme(self) -> None:
        """Each `sh` block finds the race, with the lines that the first `text` block shows."""
        (self.folder / "build").symlink_to(product.BUILD)
        shown = re.findall(r"(?m)\d+ > .*|#\d+ \w+ at |bank\.c:\d+(?!:|\d)", fenced("text")[0])
        self.assertTrue(shown and fenced("sh"))
        for block in fenced("sh"):
            output = "".join(self.shell(command) for command in block.splitlines())
            self.assertEqual([piece for piece in shown if piece not in output], [], output)

    def test_the_manual(self) -> None:
        shutil.copy(BANK, self.folder / "app")
        self.record("./app")
        for name in "symbols", "src":
            (self.folder / name).mkdir()
        for name in "tsan.supp", "helgrind.supp":
            self.write(name, "")
        for page in PAGES:
            text = (SOURCES / "docs" / f"{page}.md").read_text()
            commands = re.findall(r"(?m)^    (tracehook .*)", text)
            self.assertTrue(commands, page)
            for command in commands:
                self.shell(command)
