"""With nowhere to write, the program goes on and one line says why."""

import os
import shutil

from harness import product
from harness.scratch import SUBJECT, ScratchTest


class Storage(ScratchTest):
    def test_a_folder_that_cannot_exist(self) -> None:
        (self.folder / "file").touch()
        outcome = self.preloaded(SUBJECT, "racy", TRACEHOOK_DIR="file/traces")
        self.assert_undisturbed(outcome, warnings=1)
        self.assertIn("file/traces", outcome.stderr)

    def test_a_folder_that_cannot_be_written(self) -> None:
        self.traces.chmod(0o500)
        powerless = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()
        if product.run([*powerless, "mkdir", "traces/probe"], self.folder).status == 0:
            self.skipTest("cannot give up the right to write anywhere")
        outcome = self.after_shell("", SUBJECT, "racy", wrapper=powerless)
        self.assert_undisturbed(outcome, warnings=1)
        self.assertIn("Permission denied", outcome.stderr)

    def test_a_full_disk(self) -> None:
        private = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
        if product.run([*private, "mount -t tmpfs none traces"], self.folder).status != 0:
            self.skipTest("cannot mount a small file system")
        for size in "4k", "300k", "6m":
            with self.subTest(size):
                script = f"""mount -t tmpfs -o size={size} none traces
                    LD_PRELOAD="$0" TRACEHOOK_DIR=traces "$1" noisy
                    cp -r traces copy"""
                outcome = product.run([*private, script, product.SHIM, SUBJECT], self.folder)
                status = self.tracehook("analyze", "copy").status
                shutil.rmtree(self.folder / "copy", ignore_errors=True)
                self.assert_undisturbed(outcome, warnings=1)
                self.assertIn("No space left", outcome.stderr)
                # The smaller disks may have no room for even the start of a trace.
                nothing = [product.UNUSABLE] if size != "6m" else []
                self.assertIn(status, [product.INCOMPLETE, *nothing])

    def test_the_size_cap_holds(self) -> None:
        outcome = self.preloaded(SUBJECT, "noisy", TRACEHOOK_MAX_SIZE="8M")
        self.assert_undisturbed(outcome, warnings=1)
        self.assertIn("TRACEHOOK_MAX_SIZE", outcome.stderr)
        self.assertLessEqual(sum(file.stat().st_size for file in self.traces.glob("*/*")), 8 << 20)

    def test_a_bad_setting_is_named(self) -> None:
        for name in "TRACEHOOK_MODE", "TRACEHOOK_MAX_SIZE":
            outcome = self.preloaded(SUBJECT, **{name: "nonsense"})
            self.assert_undisturbed(outcome, warnings=1)
            self.assertIn(name, outcome.stderr)
