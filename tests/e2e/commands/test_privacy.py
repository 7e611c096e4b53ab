"""Traces are for their owner alone, and take nobody else's place."""

import stat

from harness import product
from harness.scratch import SUBJECT, ScratchTest


class Privacy(ScratchTest):
    def test_modes_do_not_follow_the_umask(self) -> None:
        self.after_shell("umask 0", SUBJECT, "racy", "killed")
        (trace,) = product.traces_in(self.traces)
        self.assertEqual(stat.S_IMODE(trace.stat().st_mode), 0o700)
        self.assertEqual({file.stat().st_mode & 0o077 for file in trace.iterdir()}, {0})

    def test_a_link_in_the_traces_place_is_not_followed(self) -> None:
        (self.folder / "existing").mkdir()
        for target in "existing", "absent":
            link = f"ln -s ../{target} traces/tracehook.subject.$$"
            self.assert_undisturbed(self.after_shell(link, SUBJECT, "racy"))
        self.assertEqual(list((self.folder / "existing").iterdir()), [])
        self.assertFalse((self.folder / "absent").exists())
        self.assertEqual(sum(not path.is_symlink() for path in product.traces_in(self.traces)), 2)

    def test_an_earlier_trace_is_not_overwritten(self) -> None:
        script = "T=traces/tracehook.subject.$$; mkdir $T; echo earlier >$T/thread-0.log"
        self.assert_undisturbed(self.after_shell(script, SUBJECT, "racy"))
        earlier, later = product.traces_in(self.traces)
        self.assertEqual([file.read_text() for file in earlier.iterdir()], ["earlier\n"])
        self.assertEqual(self.tracehook("analyze", later).status, product.FINDINGS)
