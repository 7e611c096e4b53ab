"""The trace of a process that has not ended, and of one that is killed from outside."""

import shutil

from harness import product
from harness.scratch import SUBJECT, ScratchTest


class Running(ScratchTest):
    def test_the_race_is_found_while_it_runs_and_after_sigkill(self) -> None:
        env = product.recording_into(self.traces)
        with product.start([SUBJECT, "racy", "linger"], self.folder, env) as process:
            assert process.stdout
            self.assertEqual(process.stdout.readline(), b"done\n")
            self.assert_planted_race()
            process.kill()
        self.assertTrue(self.assert_planted_race()["complete"])

    def test_a_trace_that_is_being_written_yields_no_finding(self) -> None:
        env = product.recording_into(self.traces)
        with product.start([SUBJECT, "noisy", "linger"], self.folder, env) as process:
            while len(list(self.traces.glob("*/thread-*.log"))) < 2:
                self.assertIsNone(process.poll())
            for _ in range(3):
                self.assertEqual(product.analyze(self.traces)[1]["findings"], [])

    def test_a_copy_of_a_trace_that_is_being_written_yields_no_finding(self) -> None:
        env = product.recording_into(self.traces)
        with product.start([SUBJECT, "noisy", "linger"], self.folder, env) as process:
            while len(list(self.traces.glob("*/tail-*"))) < 4:
                self.assertIsNone(process.poll())
            copies = [shutil.copytree(self.traces, self.folder / str(n)) for n in range(3)]
        for copy in copies:
            self.assertEqual(product.analyze(copy)[1]["findings"], [])
