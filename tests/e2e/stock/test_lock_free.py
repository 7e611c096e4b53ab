"""Debian's programs that synchronise through Rust, OpenMP, GLib and their own words."""

import random

from harness import product
from harness.product import Json
from harness.scratch import ScratchTest


class LockFree(ScratchTest):
    def races_of(self, command: str) -> list[Json]:
        environment = {"OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive", "GIO_USE_VFS": "local"}
        environment.update(product.recording_into(self.traces))
        self.assertEqual(product.run(command.split(), self.folder, environment).status, 0)
        _, report = product.analyze(self.traces)
        self.assertTrue(report["complete"])
        self.assertGreater(report["stats"]["threads"], 1)
        return [finding for finding in report["findings"] if finding["kind"] != "unconfirmed-race"]

    def make_files(self) -> None:
        for number in range(50):
            folder = self.folder / "files" / str(number % 7)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{number}.txt").write_text(f"line {number}\n" * 100)

    def test_ripgrep(self) -> None:
        self.make_files()
        self.assertEqual(self.races_of("/usr/bin/rg -j3 -c line.1 files"), [])

    def test_gio(self) -> None:
        self.make_files()
        self.assertEqual(self.races_of("/usr/bin/gio tree files"), [])

    def test_imagemagick(self) -> None:
        """It starts threads only for an image of many rows."""
        convert = "/usr/bin/convert -size 2x8400 gradient:red-blue -blur 0x1 -negate out.ppm"
        self.assertEqual(self.races_of(convert), [])

    def test_x264_races_only_where_it_copies_a_running_threads_state(self) -> None:
        (self.folder / "in.yuv").write_bytes(random.Random(1).randbytes(96 * 96 * 3 // 2 * 6))
        for race in self.races_of("x264 --threads 2 --input-res 96x96 -o out.264 in.yuv"):
            copies = [access for access in race["accesses"] if access["size"] > 1000]
            self.assertIn(("T0", "read"), [(copy["thread"], copy["op"]) for copy in copies])
