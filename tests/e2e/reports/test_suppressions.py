"""ThreadSanitizer's and Valgrind's suppression files."""

import re

from harness import product
from harness.reports import ALL_MEMORY, LEDGER, ReportTest, memory_of


def block(*lines: str, kind: str = "Helgrind:Race") -> str:
    return "\n".join(["{", "   a name", f"   {kind}", *lines, "}", ""])


GENERATED = (
    "fun:withdraw",
    "fun:clerk",
    "fun:mythread_wrapper",
    "fun:start_thread",
    "fun:clone",
)
HIDDEN_BY: dict[str, set[str]] = {
    "race:withdraw": {"balance"},
    "race:ithdr": {"balance"},
    "race:^w*w$": {"balance"},
    "race:^ithdraw": set(),
    "race:withdra$": set(),
    "race:w?thdraw": set(),
    "race:teller": ALL_MEMORY,
    "race:^main$": set(),
    "race:reports/ledger.c": ALL_MEMORY,
    "race:reports/ledger$": ALL_MEMORY,
    "race:^entries$": {"entries"},
    "race:^memset$": {"memo"},
    "race:audit": set(),
    "race:review": set(),
    "race:audit\nrace:review": {"entries"},
    "race_top:deposit": {"balance"},
    "race_top:teller": set(),
    "called_from_lib:ledger": {"memo"},
    "mutex:*\ndeadlock:*\nthread:*\nsignal:*\nleak:*": set(),
    block("fun:withdraw"): {"balance"},
    block("fun:ithdraw"): set(),
    block("fun:w?th*"): {"balance"},
    block("fun:clerk"): set(),
    block("...", "fun:clerk"): ALL_MEMORY,
    block("fun:withdraw", "...", "fun:clerk", "..."): {"balance"},
    block("fun:withdraw", "fun:teller"): set(),
    block("obj:*/ledger", "fun:wipe_memo"): set(),
    block("fun:memset", "fun:wipe_memo"): {"memo"},
    block("obj:*/ledger"): ALL_MEMORY,
    block("src:ledger.c:17"): {"balance"},
    block(*GENERATED): {"balance"},
    block("fun:withdraw", kind="drd:ConflictingAccess"): {"balance"},
    block("fun:withdraw", kind="Memcheck,Helgrind:Race"): {"balance"},
    block("fun:withdraw", kind="Helgrind:LockOrder"): set(),
    block("write(buf)", "fun:withdraw", kind="Memcheck:Param"): set(),
}
FAULTS = {
    "# fine\nrcae:f\n": "s:2: unknown type 'rcae'",
    "withdraw\n": "s:1: expected TYPE:PATTERN",
    "race:\n": "s:1: expected a pattern",
    "finding:12\n": "s:1: expected a finding's id",
    "{\nname\nHelgrind:Race\nfun:f\n": "opens on line 1 has no '}'",
    block("function:f"): "s:4: expected fun:",
    block("..."): "s:5: the entry needs",
    block("fun:f", kind="Helgrind:Rac"): "s:3: unknown type",
}


class Suppressions(ReportTest):
    def setUp(self) -> None:
        super().setUp()
        self.record()

    def assert_hides(self, hidden: set[str], text: str, encoding: str = "utf-8") -> None:
        status = product.CLEAN if hidden == ALL_MEMORY else product.FINDINGS
        self.write("s", text, encoding)
        report = self.report("analyze", "--suppressions", "s", "traces", status=status)
        self.assertEqual(memory_of(report), ALL_MEMORY - hidden)
        self.assertEqual(report.get("suppressions", {}).get("suppressed", 0), len(hidden))
        self.assertIs(report["well_synchronised"], False)

    def test_each_tools_rules(self) -> None:
        for text, hidden in HIDDEN_BY.items():
            with self.subTest(text):
                self.assert_hides(hidden, text)

    def test_files_as_people_save_them(self) -> None:
        text = "# known\n\n\trace: withdraw \n" + block("fun:sign_memo").rstrip()
        for encoding in "utf-8", "utf-8-sig", "utf-16":
            self.assert_hides({"balance", "memo"}, text.replace("\n", "\r\n"), encoding)

    def test_a_bad_line_is_named_before_the_program_runs(self) -> None:
        for text, cause in FAULTS.items():
            self.write("s", text)
            self.assert_refused(cause, "run", "--suppressions", "s", "--", "touch", "ran")
        self.assert_refused("absent: No such file", "analyze", "--suppressions=absent", "traces")
        self.assertFalse((self.folder / "ran").exists())

    def test_the_report_counts_and_lists_unused_entries(self) -> None:
        self.write("a", "race:withdraw\nrace:gone\nrace:deposit\n")
        self.write("b", block("fun:absent"))
        text = self.tracehook(
            "analyze", "--suppressions", "a", "--suppressions", "b", "traces"
        ).text
        unused = re.findall("unused suppression: (.*)", text)
        self.assertEqual(unused, ["a:2: race:gone", "b:2: a name"])
        self.assertRegex(text, "2 races in .*; 1 suppressed")

    def test_a_ready_suppression_hides_its_finding_alone_in_a_later_run(self) -> None:
        text = self.tracehook("run", "--gen-suppressions", "--", LEDGER).stderr
        entries = re.findall(r"(?m)^# .* global '(\w+)'\n(.*)", text)
        self.assertEqual(len(entries), 3)
        for memory, entry in entries:
            self.assert_hides({memory}, entry)
