"""Many traces in one report, shards, and merging."""

import json
import shutil
from typing import Any

from harness import product
from harness.product import Json, Word
from harness.reports import SOURCES, ReportTest

SECTIONS = "t0 open p\nt1 open q\n" + "".join(
    f"t0 write x{n} 0\nt1 read x{n} 0\n" for n in range(300)
)
HAND_OFF = """#include <pthread.h>
static _Atomic int ready;
static int data[8192];
static void *fill(void *unused) {
    for (int i = 0; i < 8192; i++) data[i] = 1;
    __atomic_store_n(&ready, 1, __ATOMIC_RELEASE);
    return unused;
}
int main(void) {
    pthread_t thread;
    int sum = pthread_create(&thread, 0, fill, 0);
    while (!ready) {}
    for (int i = 0; i < 8192; i++) sum += data[i];
    return pthread_join(thread, 0) + (sum != 8192);
}
"""


def essence(report: Json) -> Any:
    findings = {
        (one["kind"], one["id"]): (one["count"], one.get("traces")) for one in report["findings"]
    }
    return findings, report["stats"], report["well_synchronised"], report["problems"]


class Fleet(ReportTest):
    def copy_traces(self, count: int) -> None:
        self.record()
        (trace,) = product.traces_in(self.traces)
        for host in range(1, count):
            shutil.copytree(trace, self.traces / f"host{host}" / trace.name)

    def shards(self, count: int, *arguments: Word) -> list[str]:
        names = [f"{index}.json" for index in range(1, count + 1)]
        for index, name in enumerate(names, 1):
            share = f"--shard={index}/{count}"
            self.tracehook("analyze", share, "--format=json", "--output", name, *arguments)
        return names

    def assert_shards_agree(self, *arguments: Word, status: int = product.FINDINGS) -> None:
        whole = self.report("analyze", *arguments, status=status)
        for count in 1, 2, 7:
            with self.subTest(count):
                merged = self.report("merge", *self.shards(count, *arguments), status=status)
                self.assertEqual(essence(merged), essence(whole))
                self.assertEqual(merged.get("suppressions"), whole.get("suppressions"))

    def test_each_bug_once_with_its_traces_despite_a_damaged_one(self) -> None:
        self.copy_traces(200)
        (self.traces / "tracehook.empty.1").mkdir()
        report = self.report("analyze", "traces")
        self.assertEqual([len(finding["traces"]) for finding in report["findings"]], [200] * 3)
        self.assertIn("tracehook.empty.1", report["problems"][0])
        self.assertIn("in 200 of 200 traces", self.tracehook("analyze", "traces").text)

    def test_shards_of_one_recording(self) -> None:
        self.record()
        self.assert_shards_agree("traces")

    def test_an_atomic_in_one_shard_orders_the_data_in_others(self) -> None:
        self.must("cc", "-O1", "-g", "-pthread", self.write("a.c", HAND_OFF), "-o", "a")
        self.record("./a")
        self.assert_shards_agree("traces", status=product.CLEAN)

    def test_shards_of_a_text_with_other_findings(self) -> None:
        self.assert_shards_agree(self.write("t", SECTIONS))
        self.assertLess(len(json.loads((self.folder / "1.json").read_text())["findings"]), 300)

    def test_shards_of_many_traces_with_suppressions(self) -> None:
        self.copy_traces(9)
        self.assert_shards_agree("--suppressions", self.write("s", "race:memo\nrace:no"), "traces")

    def test_a_missing_or_doubled_shard_is_named(self) -> None:
        clean = self.write("t", "a write x 0\n")
        self.assert_shards_agree(clean, status=product.CLEAN)
        self.assertIsNone(json.loads((self.folder / "1.json").read_text())["well_synchronised"])
        report = self.report("merge", "1.json", "3.json", "1.json", status=product.INCOMPLETE)
        self.assertIn("shard 2/7 is missing", report["problems"][0])
        self.assertIn("shards 4/7 to 7/7 are missing", report["problems"][1])
        self.assertIn("shard 1/7 is given twice", report["warnings"][0])
        self.assertEqual(report["stats"]["events"], 1)
        for share in "0/2", "3/2", "2", "a/b":
            self.assert_refused("--shard takes K/N", "analyze", "--shard", share, clean)

    def test_merging_one_report_changes_nothing(self) -> None:
        self.record()
        report = self.report("analyze", "traces")
        self.assertEqual(self.report("merge", self.write("r", json.dumps(report))), report)

    def test_the_script_on_gnu_parallel(self) -> None:
        self.copy_traces(5)
        self.traces = self.traces.rename(self.folder / "it's a $fleet")
        script = [SOURCES / "scripts" / "analyze-shards", "parallel", "3", "--format", "json"]
        env = {"TRACEHOOK": str(product.TRACEHOOK), "PARALLEL": "", "HOME": str(self.folder)}
        outcome = product.run([*map(str, script), self.traces], self.folder, env)
        self.assertEqual(outcome.status, product.FINDINGS, outcome.stderr)
        whole = self.report("analyze", self.traces)
        self.assertEqual(essence(json.loads(outcome.stdout)), essence(whole))
