"""Children of a process that can no longer reach the folder for traces."""

from harness import product
from harness.scratch import ScratchTest


class Confined(ScratchTest):
    def check_children_are_recorded(self, confinement: str) -> None:
        (self.folder / "jail").mkdir()
        outcome = self.preloaded(product.PROGRAMS / "process" / "unprivileged_child", confinement)
        if outcome.status == product.SKIPPED:
            self.skipTest("needs root")
        self.assert_undisturbed(outcome)
        self.assertTrue(self.assert_planted_race()["complete"])
        self.assertEqual(list((self.folder / "jail").iterdir()), [])

    def test_after_a_change_of_user(self) -> None:
        self.check_children_are_recorded("setuid")

    def test_after_a_change_of_root(self) -> None:
        self.check_children_are_recorded("chroot")
