"""`tracehook owners` says what protects each piece of shared data."""

import json
import tempfile
import unittest
from pathlib import Path

from harness import product


def owners_of(mode: str, *options: str) -> product.Outcome:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        env = {**product.recording_into(folder / "traces"), "TRACEHOOK_MODE": mode}
        assert product.run([product.PROGRAMS / "locks" / "owned"], folder, env).status == 0
        return product.run([product.TRACEHOOK, "owners", *options, "traces"], folder)


class OwnersTest(unittest.TestCase):
    def test_each_protection(self) -> None:
        rows = json.loads(owners_of("full", "--format", "json").stdout)["owners"]
        found = {row["name"]: row["protection"] for row in rows}
        expected = {
            "locked": "lock",
            "mostly": "nothing",
            "racy": "nothing",
            "sectioned": "section",
            "monitored": "monitor",
            "counted": "atomic",
            "constant": "read-only",
            "handed": "hand-off",
            "private": None,
        }
        self.assertEqual({name: found.get(name) for name in expected}, expected)
        self.assertEqual([row["name"] for row in rows if row["suspicious"]], ["mostly", "racy"])
        self.assertEqual(rows[0]["odd_accesses"][0]["stack"][0]["function"], "forget_lock")
        fields = [(row["offsets"], row["protection"]) for row in rows if "owned.c" in row["name"]]
        self.assertEqual(fields, [([40, 40], "lock"), ([48, 48], "read-only")])

    def test_text_starts_with_the_suspicious(self) -> None:
        outcome = owners_of("full")
        self.assertEqual(outcome.status, product.CLEAN)
        self.assertRegex(outcome.text, r"^mostly: .*under mutex 'm' in 998 of 1,000 accesses")
        self.assertRegex(outcome.text, r"mutex 'm'.*\n +locked +998 accesses")

    def test_a_trace_without_accesses_is_refused(self) -> None:
        outcome = owners_of("sync")
        self.assertEqual(outcome.status, product.UNUSABLE)
        self.assertIn("sync mode", outcome.stderr)

    def test_text_trace(self) -> None:
        steps = [f"{t} {step}\n" for t in "ab" for step in ("acquire m", "write x 0", "release m")]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "trace").write_text("".join(steps))
            outcome = product.run([product.TRACEHOOK, "owners", "trace"], Path(folder))
        self.assertRegex(outcome.text, r"mutex 'm'.*\n +x.* 2 accesses")
