"""dump and serialize on recordings, and the runtime's messages."""

import tempfile
import unittest
from pathlib import Path

from harness import product

PROGRAMS = [
    ("sections/escape", "written_after_fork"),
    ("sections/escape", "pending_at_close"),
    ("sections/parallel", "posix"),
    ("sections/tangle",),
    ("sections/abandoned", "then_another"),
    ("sections/abandoned", "stray_end"),
    ("sections/claim", "unlocks", "disturbed"),
    ("sections/claim", "holds_on"),
]


def verdicts(path: Path) -> tuple[object, ...]:
    status, report = product.analyze(path)
    kinds = {(finding["kind"], finding.get("condition")) for finding in report["findings"]}
    return status, report["complete"], report["well_formed"], report["well_synchronised"], kinds


def outsiders(text: str) -> list[str]:
    """The events that stand in the range of a section whose tribe they are not in."""
    tribes: dict[str, set[str]] = {}
    found = []
    for line in text.splitlines():
        thread, action, *operands = line.split()
        if thread == "#":
            continue
        found += [line for tribe in tribes.values() if thread not in tribe]
        if action in ("open", "claim"):
            tribes[operands[0]] = {thread}
        elif action in ("close", "unclaim"):
            del tribes[operands[0]]
        elif action == "fork":
            for tribe in tribes.values():
                tribe.add(operands[0])
    return found


class Text(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def record(self, program: str, *words: str, mode: str = "full") -> Path:
        traces = Path(tempfile.mkdtemp(dir=self.folder))
        env = {**product.recording_into(traces), "TRACEHOOK_MODE": mode}
        self.assertEqual(product.run([product.PROGRAMS / program, *words], traces, env).status, 0)
        return traces

    def print_to_file(self, command: str, trace: Path) -> tuple[product.Outcome, Path]:
        outcome = product.run([product.TRACEHOOK, command, trace], self.folder)
        path = self.folder / f"{command}.txt"
        path.write_bytes(outcome.stdout)
        return outcome, path

    def test_dump_and_serialize_keep_the_verdicts(self) -> None:
        for command in PROGRAMS:
            with self.subTest(command):
                trace = self.record(*command)
                expected = verdicts(trace)
                dump, dump_path = self.print_to_file("dump", trace)
                self.assertEqual(verdicts(dump_path), expected)

                serial, serial_path = self.print_to_file("serialize", trace)
                self.assertEqual(serial.status, expected[0], serial.stderr)
                if serial.status == product.CLEAN:
                    self.assertEqual(
                        sorted(serial.text.splitlines()), sorted(dump.text.splitlines())
                    )
                    self.assertEqual(outsiders(serial.text), [])
                    self.assertEqual(verdicts(serial_path), expected)
                else:
                    self.assertEqual(serial.text, "")
                    self.assertIn("no serial trace", serial.stderr)

    def test_a_dump_without_accesses_is_not_called_well_synchronised(self) -> None:
        trace = self.record("sections/escape", "written_before_fork", mode="sync")
        dump, path = self.print_to_file("dump", trace)
        self.assertIn("T1 open q.2\n", dump.text)
        self.assertEqual(verdicts(path), (product.CLEAN, True, True, None, set()))

    def test_the_runtime_names_misuse(self) -> None:
        for word, message in [
            ("stray_end", r"abandoned\.c:\d+: TH_ATOMIC_END without a TH_ATOMIC_BEGIN"),
            ("returns", 'a thread ended inside the atomic section "left"'),
        ]:
            outcome = product.run([product.PROGRAMS / "sections/abandoned", word], self.folder)
            self.assertRegex(outcome.stderr, message)
