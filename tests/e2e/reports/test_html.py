"""The HTML report, in a real browser."""

import tempfile
from pathlib import Path

from harness import product
from harness.browser import Browser
from harness.reports import LEDGER_SOURCE, ReportTest

MARKUP = "</script><img/src=x/onerror=document.title='harmed'><!--"
ESCAPE = """t0 open outer
t0 open inner
t0 fork t1
t0 write x 0
t0 close inner
t0 close outer
t1 open late
t1 read x 0
t1 close late
t0 join t1
"""


class Html(ReportTest):
    browser: Browser

    @classmethod
    def setUpClass(cls) -> None:
        profile = tempfile.TemporaryDirectory(prefix="tracehook-test-")
        cls.addClassCleanup(profile.cleanup)
        cls.browser = Browser(Path(profile.name))
        cls.addClassCleanup(cls.browser.close)

    def show(self, trace: Path, scheme: str = "light") -> None:
        self.page = self.folder / f"{scheme}.html"
        outcome = self.tracehook("analyze", "--format", "html", "--output", self.page, trace)
        self.assertIn(outcome.status, (product.CLEAN, product.FINDINGS), outcome.stderr)
        self.browser.open(self.page, scheme)

    def tearDown(self) -> None:
        loaded = [one["request"]["url"] for one in self.browser.seen("Network.requestWillBeSent")]
        self.assertEqual(loaded, [self.page.as_uri()])
        self.assertEqual(self.browser.seen("Runtime.exceptionThrown"), [])
        self.assertEqual(self.browser.seen("Log.entryAdded"), [])

    def attribute(self, selector: str, name: str) -> list[float]:
        shapes = f"[...document.querySelectorAll('{selector}')]"
        return list(self.browser.evaluate(f"{shapes}.map(shape => +shape.getAttribute('{name}'))"))

    def test_a_chosen_finding_shows_both_sources_side_by_side(self) -> None:
        self.record()
        self.show(self.traces)
        listed = self.browser.texts("#findings li")
        self.assertEqual(len(listed), 3)
        for memory, line in ("entries", "*entry = 0;"), ("balance", "balance = -10;"):
            number = next(i for i, text in enumerate(listed) if memory in text)
            self.browser.click(f"#finding-{number}")
            self.assertIn(f"global '{memory}'", self.browser.texts("h2")[0])
            self.assertIn(line, "".join(self.browser.texts("#finding .culprit")))
        self.assertIn("lock books", self.browser.texts("#chart .lock"))
        self.assertEqual(len(self.browser.texts("#chart circle")), 2)
        tops = "[...document.querySelectorAll('#finding .passage')].map(one => one.offsetTop)"
        left, right = self.browser.evaluate(tops)
        self.assertEqual(left, right)
        self.browser.click("#finding .stack li:nth-child(2) button")
        self.assertIn(self.browser.texts(".culprit")[0].strip(), ("deposit();", "withdraw();"))

    def test_the_keyboard_moves_filters_and_zooms(self) -> None:
        self.record()
        self.show(self.traces)
        self.browser.press("j", "j", "k")
        self.assertEqual(
            self.browser.texts("[aria-selected=true]"), self.browser.texts("#finding-1")
        )
        self.browser.press("/", *"sign_", "Enter", "0")
        self.assertEqual(self.browser.texts("#count"), ["1 of 3"])
        self.assertIn("'memo'", self.browser.texts("h2")[0])
        whole = self.browser.texts("#window")
        self.browser.press("+")
        self.assertNotEqual(self.browser.texts("#window"), whole)

    def test_sections_nest_and_a_thread_escapes_in_light_and_dark(self) -> None:
        for scheme, colour in ("light", "rgb(255, 255, 255)"), ("dark", "rgb(18, 21, 26)"):
            self.show(self.write("escape.txt", ESCAPE), scheme)
            background = self.browser.evaluate("getComputedStyle(document.body).backgroundColor")
            self.assertEqual(background, colour)
        names = ["section inner", "section outer", "section late"]
        self.assertEqual(self.browser.texts("#chart .section"), names)
        self.assertEqual(self.browser.texts("#chart .escape"), ["t1 escaped from section inner"])
        self.assertEqual(self.browser.texts("#chart .edge"), ["t0 forks t1", "t0 joins t1"])
        inner, outer, late = self.attribute("#chart .section", "x")
        read, write = self.attribute("#chart circle", "cx")
        self.assertTrue(outer < inner < write < late < read)

    def test_names_stay_text(self) -> None:
        trace = f"{MARKUP} open {MARKUP}\n{MARKUP} write {MARKUP} 0\nt1 write {MARKUP} 0\n"
        self.show(self.write("<b>\x1b\udcff.txt", trace))
        self.assertIn(
            f"write by {MARKUP}, unordered, on '{MARKUP}[0]'", self.browser.texts("h2")[0]
        )
        self.assertEqual(self.browser.texts("#chart .section"), [f"section {MARKUP}"])
        self.assertIn("<b>\\x1b\\xff.txt:3", self.browser.texts("#finding .place")[0])
        self.assertEqual(self.browser.texts("img, b"), [])
        self.assertEqual(self.browser.evaluate("document.title"), "tracehook: 1 race")

    def test_symbols_and_source_lines_stay_text(self) -> None:
        self.write("a.c", LEDGER_SOURCE.read_text().replace("-10; }", f"-10; }} // {MARKUP}"))
        self.must("cc", "-g", "-pthread", "a.c", "-o", "a")
        self.must("objcopy", "--redefine-sym", 'balance=<i>"\x1b[2J\udcff', "a")
        self.record("./a")
        self.show(self.traces)
        self.browser.press("/", *"withdraw")
        self.assertIn("global '<i>\"\\x1b[2J\\xff'", self.browser.texts("h2")[0])
        self.assertIn(MARKUP, "".join(self.browser.texts(".culprit")))
        self.assertEqual(self.browser.texts("img, i"), [])

    def test_millions_of_events_make_a_small_page_that_is_exact_at_the_race(self) -> None:
        turns = "a acquire m\na write x 0\na release m\nb acquire m\nb write x 0\nb release m\n"
        race = "a acquire lone\na write y 0\na release lone\nb write y 0\n"
        self.show(self.write("long.txt", turns * 400_000 + race + turns * 1000))
        self.assertLess(self.page.stat().st_size, 1 << 20)
        self.assertIn("lock lone", self.browser.texts("#chart .lock"))
        self.assertEqual(len(self.browser.texts("#chart circle")), 2)
        self.browser.press("0")
        self.assertIn("steps 0 to 2406005 ", self.browser.texts("#window")[0])
        self.assertLess(len(self.browser.texts("#chart *")), 10_000)

    def test_a_clean_run_says_so(self) -> None:
        self.show(self.write("clean.txt", "t0 fork t1\nt1 write x 0\nt0 join t1\n"))
        self.assertEqual(self.browser.texts("h2"), ["nothing found"])
        self.assertEqual(len(self.browser.texts("#chart .life")), 2)
