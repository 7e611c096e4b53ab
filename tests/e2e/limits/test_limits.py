"""Limits that need a shell to set, or that are too slow to try three times."""

from harness import product
from harness.scratch import SUBJECT, ScratchTest


class Limits(ScratchTest):
    def test_two_gigabytes_of_address_space(self) -> None:
        self.assert_undisturbed(self.after_shell("ulimit -v 2000000", SUBJECT, "noisy", "racy"))
        self.assertTrue(self.assert_planted_race()["complete"])

    def test_a_hundred_thousand_threads(self) -> None:
        outcome = self.preloaded(product.PROGRAMS / "limits" / "short_threads")
        self.assertEqual(outcome, product.Outcome(0, b"", ""))
        report = self.assert_planted_race()
        self.assertEqual((report["complete"], report["stats"]["threads"]), (True, 100002))
