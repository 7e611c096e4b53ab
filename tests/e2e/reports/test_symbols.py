"""Source lines for a program that was shipped stripped."""

import re
import shutil
import socket
import time
import urllib.request

from harness import product
from harness.product import Json, Word
from harness.reports import LEDGER, LEDGER_SOURCE, ReportTest, access_in


class Symbols(ReportTest):
    def setUp(self) -> None:
        super().setUp()
        self.store = self.folder / "store"
        (self.store / "deep").mkdir(parents=True)
        self.debug_file = self.store / "deep" / "any name"
        self.must("objcopy", "--only-keep-debug", LEDGER, self.debug_file)
        self.must("strip", "-o", "app", LEDGER)
        self.build_id = re.findall(r"Build ID: (\w+)", self.must("readelf", "-n", "app"))[0]

    def assert_lines(self, *options: Word, **env: str) -> Json:
        report = self.report("analyze", *options, "traces", status=product.FINDINGS, **env)
        stack = access_in(report, "withdraw")["stack"]
        places = [(frame["function"], frame["line"]) for frame in stack]
        self.assertEqual(places, [("withdraw", 21), ("clerk", 44)])
        self.assertEqual(report["warnings"], [])
        return report

    def assert_advice(self, advice: str, *options: Word) -> None:
        report = self.report("analyze", *options, "traces")
        (warning,) = report["warnings"]
        self.assertIn(advice, warning)
        self.assertIsNone(report["findings"][0]["accesses"][0]["stack"][0]["line"])

    def test_the_c_library_is_hidden_around_threads(self) -> None:
        self.record(LEDGER)
        created = access_in(self.assert_lines(), "withdraw")["created"]
        self.assertEqual([one["function"] for one in created["stack"]], ["main"])

    def test_by_debug_link(self) -> None:
        shutil.copy(self.debug_file, self.folder / "app.dbg")
        self.must("objcopy", "--add-gnu-debuglink=app.dbg", "app")
        self.record("./app")
        self.assert_lines()
        (self.folder / "app.dbg").unlink()
        self.assert_advice("app.dbg beside it")

    def test_by_build_id_under_a_given_folder(self) -> None:
        self.record("./app")
        self.assert_advice(f"/.build-id/{self.build_id[:2]}/{self.build_id[2:]}.debug")
        self.assert_lines("--debug-dir", "store")
        (self.folder / "app").unlink()
        self.assert_advice("cannot be read")
        self.assert_lines("--debug-dir", "store")
        self.assert_refused("nowhere: No such file", "analyze", "--debug-dir", "nowhere", "traces")

    def test_another_builds_debug_file_is_not_used(self) -> None:
        self.record("./app")
        self.debug_file.unlink()
        shutil.copy(product.TRACEHOOK, self.store / "app.debug")
        self.assert_advice("no debug information", "--debug-dir", "store")

    def test_sources_from_another_machine(self) -> None:
        remap = f"-fdebug-prefix-map={LEDGER_SOURCE.parent}=/absent/deep"
        self.must("cc", "-g", "-pthread", remap, LEDGER_SOURCE, "-o", "app")
        self.record("./app")
        shutil.copy(LEDGER_SOURCE, self.store / "deep")
        self.assertNotIn("balance = -10", self.tracehook("analyze", "traces").text)
        self.assertIn(
            "balance = -10", self.tracehook("analyze", "--debug-dir=store", "traces").text
        )

    def start_debuginfod(self) -> str:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = ["debuginfod", "-d", "index.sqlite", "-p", str(port), "-F", "store"]
        confinement = f"LD_PRELOAD={product.PROGRAMS / 'plugins' / 'loopback_only.so'}"
        server = product.start(["env", confinement, *command], self.folder)
        self.addCleanup(server.communicate)
        self.addCleanup(server.kill)
        address = f"http://127.0.0.1:{port}"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        deadline = time.monotonic() + product.HANG_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            try:
                direct.open(f"{address}/buildid/{self.build_id}/debuginfo").close()
                return address
            except OSError:
                time.sleep(0.1)
        raise AssertionError("debuginfod does not serve the file")

    def test_from_debuginfod_only_when_asked(self) -> None:
        self.record("./app")
        address = self.start_debuginfod()
        self.assert_advice("no debug information")
        for cache in "with binary", "without":
            cache = str(self.folder / cache)
            self.assert_lines(DEBUGINFOD_URLS=address, DEBUGINFOD_CACHE_PATH=cache, no_proxy="*")
            (self.folder / "app").unlink(missing_ok=True)
