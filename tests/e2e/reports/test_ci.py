"""SARIF and baselines."""

import json
import shutil

from harness import product
from harness.product import Json, Word
from harness.reports import LEDGER_SOURCE, ReportTest


class Ci(ReportTest):
    def build_and_record(self, source: str) -> None:
        self.write("my ledger.c", source)
        self.must("cc", "-g", "-pthread", "my ledger.c", "-o", "app")
        shutil.rmtree(self.traces)
        self.traces.mkdir()
        self.record("./app")

    def sarif(self, *arguments: Word) -> Json:
        log = json.loads(self.tracehook("analyze", "--format", "sarif", *arguments).stdout)
        self.assertEqual(log["version"], "2.1.0")
        run: Json = log["runs"][0]
        return run

    def test_sarif_has_both_locations_and_stable_fingerprints(self) -> None:
        runs = []
        for _ in range(2):
            self.build_and_record(LEDGER_SOURCE.read_text())
            runs.append(self.sarif("traces"))
        first, second = ({str(one["partialFingerprints"]) for one in r["results"]} for r in runs)
        self.assertEqual((len(first), first), (3, second))
        result = next(one for one in runs[0]["results"] if "balance" in one["message"]["text"])
        self.assertEqual(runs[0]["tool"]["driver"]["rules"][result["ruleIndex"]]["id"], "race")
        places = [
            one["physicalLocation"] for one in result["locations"] + result["relatedLocations"]
        ]
        self.assertEqual(sorted(place["region"]["startLine"] for place in places), [17, 21])
        self.assertEqual({place["artifactLocation"]["uri"] for place in places}, {"my%20ledger.c"})

    def test_a_name_makes_no_link_or_placeholder_in_sarif(self) -> None:
        self.write("\udcff", "a write [x](y){0} 0\nb write [x](y){0} 0\n")
        (result,) = self.sarif("\udcff")["results"]
        self.assertIn(r"'\[x\](y){{0}}\[0\]'", result["message"]["text"])
        self.assertIn('"%FF"', json.dumps(result["locations"]))

    def test_only_new_findings_fail_even_when_lines_move(self) -> None:
        source = LEDGER_SOURCE.read_text()
        self.build_and_record(source)
        self.write("old.json", json.dumps(self.report("analyze", "traces")), "utf-16")
        check = ("analyze", "--baseline", "old.json", "traces")
        for same in source, "\n\n" + source:
            self.build_and_record(same)
            outcome = self.tracehook(*check)
            self.assertEqual(outcome.status, product.CLEAN)
            self.assertRegex(outcome.text, "^tracehook: nothing new found .*; 3 in the baseline\n$")

        # A second race of the same functions on the same variable is new all the same.
        worse = source.replace("memo[1] = 'x';", "memo[1] = 'x';\n memo[2] = 'y';")
        self.build_and_record("\n" + worse)
        self.assertEqual(sum(finding["new"] for finding in self.report(*check)["findings"]), 1)
        states = sorted(result["baselineState"] for result in self.sarif(*check[1:])["results"])
        self.assertEqual(states, ["new"] + ["unchanged"] * 3)

    def test_a_bad_baseline_is_named(self) -> None:
        self.write("t", "a tau\n")
        for text, cause in {
            "{\n,": "b: line 2: not a JSON report",
            "[]": "b: not a report",
            '{"schema": 2}': "newer tracehook",
            '{"schema": 1, "findings": [{"kind": "race"}]}': "finding 1 lacks",
        }.items():
            self.assert_refused(cause, "analyze", "--baseline", self.write("b", text).name, "t")
