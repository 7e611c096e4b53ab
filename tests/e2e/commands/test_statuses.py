"""What record, analyze, run and dump print and return."""

import json
import os
import shutil

from harness import product
from harness.product import CLEAN, FINDINGS, UNUSABLE
from harness.scratch import SUBJECT, ScratchTest


class Record(ScratchTest):
    def test_returns_the_programs_status(self) -> None:
        for words, status in (["racy"], 0), (["failing"], 7), (["killed"], 143):
            outcome = self.tracehook("record", "-o", self.traces, "--", SUBJECT, *words)
            self.assertEqual(outcome, product.Outcome(status, b"done\n", ""))
        self.assertEqual(len(product.traces_in(self.traces)), 3)
        self.assert_planted_race()

    def test_the_trace_is_named_after_the_process_in_the_working_folder(self) -> None:
        process = product.start([SUBJECT], self.folder, {"LD_PRELOAD": str(product.SHIM)})
        self.assert_undisturbed(product.finish(process))
        names = [trace.name for trace in product.traces_in(self.folder)]
        self.assertEqual(names, [f"tracehook.subject.{process.pid}"])

    def test_a_relative_folder_holds_for_children_that_start_elsewhere(self) -> None:
        self.preloaded("sh", "-c", 'cd /; exec "$0" racy', SUBJECT, TRACEHOOK_DIR="traces")
        self.assert_planted_race()

    def test_sync_mode_claims_nothing_about_accesses(self) -> None:
        self.tracehook("record", "-o", self.traces, "--mode", "sync", "--", SUBJECT, "racy")
        status, report = product.analyze(self.traces)
        self.assertEqual((status, report["findings"]), (CLEAN, []))
        self.assertIsNot(report["well_synchronised"], True)


class Run(ScratchTest):
    def test_findings_come_before_the_programs_status(self) -> None:
        for words, status in ("", CLEAN), ("failing", 7), ("racy failing", FINDINGS):
            outcome = self.tracehook("run", "--", SUBJECT, *words.split())
            self.assertEqual((outcome.status, outcome.text), (status, "done\n"))
            self.assertEqual("planted.c" in outcome.stderr, status == FINDINGS)

    def test_the_example_shows_its_race(self) -> None:
        outcome = self.tracehook("run", "--", product.BUILD / "examples" / "bank")
        self.assertEqual(outcome.status, FINDINGS)
        for word in "deposit", "withdraw", "balance", "account_lock":
            self.assertIn(word, outcome.stderr)

    def test_a_missing_program_is_named(self) -> None:
        outcome = self.tracehook("run", "--", "./no-such-program")
        self.assertNotIn(outcome.status, (CLEAN, FINDINGS))
        self.assertIn("no-such-program", outcome.stderr)

    def assert_called_out(self, program: product.Word, reason: str) -> None:
        self.assertRegex(self.tracehook("record", "--", program).stderr, reason)
        outcome = self.tracehook("run", "--", program)
        self.assertRegex(outcome.stderr, reason)
        self.assertNotIn(outcome.status, (CLEAN, FINDINGS))

    def test_a_static_program_is_no_clean_run(self) -> None:
        program = shutil.copy(SUBJECT.with_name("static_subject"), self.folder / "program")
        self.assert_called_out(program, "static")

    def test_a_setuid_program_is_no_clean_run(self) -> None:
        if os.geteuid() != 0 or os.statvfs(self.folder).f_flag & os.ST_NOSUID:
            self.skipTest("needs root, and a file system that honours setuid")
        program = shutil.copy(SUBJECT, self.folder / "program")
        shutil.chown(program, "nobody")
        os.chmod(program, 0o4755)
        self.assert_called_out(program, "set-?u(ser-)?(id|ID)")


class Analyze(ScratchTest):
    def test_unusable_paths_are_named(self) -> None:
        (self.folder / "empty-folder").mkdir()
        (self.folder / "empty-file").touch()
        shutil.copy(SUBJECT, self.folder / "foreign")
        for path in "missing", "empty-folder", "empty-file", "foreign":
            outcome = self.tracehook("analyze", path)
            self.assertEqual(outcome.status, UNUSABLE, path)
            self.assertIn(path, outcome.stderr)

    def test_bad_usage(self) -> None:
        for arguments in ["analyse-it"], ["analyze"], ["analyze", "--format", "x", "."], ["run"]:
            outcome = self.tracehook(*arguments)
            self.assertEqual((outcome.status, bool(outcome.stderr)), (UNUSABLE, True), arguments)

    def test_the_json_report_has_the_promised_fields(self) -> None:
        self.preloaded(SUBJECT, "racy")
        outcome = self.tracehook("analyze", "--format", "json", "--output", "out", self.traces)
        self.assertEqual((outcome.status, outcome.text), (FINDINGS, ""))
        report = json.loads((self.folder / "out").read_text())
        self.assertEqual(report, self.assert_planted_race())
        self.assertEqual((report["schema"], report["findings"][0]["count"]), (1, 1))
        self.assertEqual((report["stats"]["threads"], report["stats"]["racy_events"]), (2, 1))
        accesses = {(a["op"], a["size"], a["thread"]) for a in report["findings"][0]["accesses"]}
        self.assertEqual(accesses, {("write", 4, "T0"), ("write", 4, "T1")})

    def test_one_bug_in_two_runs_is_one_finding(self) -> None:
        self.preloaded(SUBJECT, "racy")
        (first,) = self.assert_planted_race()["findings"]
        self.preloaded(SUBJECT, "racy")
        (both,) = self.assert_planted_race()["findings"]
        self.assertEqual((both["id"], both["count"]), (first["id"], 2))

    def test_a_changed_program_is_named_and_not_symbolised(self) -> None:
        program = shutil.copy(SUBJECT, self.folder / "program")
        self.preloaded(program, "racy")
        shutil.copy(product.PROGRAMS / "ends" / "busy", program)
        self.assertRegex(product.text_report(self.traces), "program.*changed|changed.*program")
        (finding,) = product.analyze(self.traces)[1]["findings"]
        for frame in (access["stack"][0] for access in finding["accesses"]):
            self.assertEqual((frame["function"], frame["line"]), (None, None))
            self.assertTrue(frame["module"].endswith("program") and frame["offset"])

    def test_a_dump_has_the_verdict_of_its_recording(self) -> None:
        for word, status in ("calm", CLEAN), ("racy", FINDINGS):
            traces = self.folder / word
            traces.mkdir()
            self.preloaded(SUBJECT, word, TRACEHOOK_DIR=str(traces))
            dump = self.tracehook("dump", *product.traces_in(traces))
            self.assertRegex(dump.text, r"(?m)^\w+ fork \w+")
            (self.folder / "dump").write_bytes(dump.stdout)
            self.assertEqual(self.tracehook("analyze", "dump").status, status)
