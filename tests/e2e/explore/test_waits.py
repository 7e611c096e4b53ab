"""The scheduler knows who can run, time is virtual, and nothing hangs an exploration."""

import json

from harness.product import CLEAN, FINDINGS, INCOMPLETE

from .exploring import WAITS, ExploringTest, results

DONE = {("done\n", 0)}
MODELLED = ["yielding", "polling", "trying", "clock", "ticks", "time-outs", "futex", "epoll"]
MODELLED += ["cancel", "cancel condition", "cancel semaphore", "signals", "robust", "once"]
MODELLED += ["left-loop", "monitor"]
OPEN_ENDED = ["counting", "child", "listener", "timerfd", "callback"]


class Waits(ExploringTest):
    def check(self, options: str, case: str, is_exhausted: bool = False) -> None:
        with self.subTest(case, options=options):
            report = self.explore(options, WAITS, *case.split())
            self.assertEqual((results(report), report["exhausted"]), (DONE, is_exhausted))
            replayed = self.replay(report["outcomes"][0], WAITS, *case.split())
            self.assertEqual((replayed.status, replayed.text), (0, "done\n"), replayed.stderr)

    def test_random_schedules(self) -> None:
        for case in [*MODELLED, *OPEN_ENDED, "pipe"]:
            self.check("--runs 8", case)

    def test_the_search_is_exhausted(self) -> None:
        for case in MODELLED:
            self.check("--exhaustive", case, is_exhausted=True)

    def test_the_search_claims_no_more_than_it_has_seen(self) -> None:
        for case in OPEN_ENDED:
            self.check("--exhaustive --runs 12", case)
        self.check("--exhaustive --runs 2", "futex")

    def test_time_passes_beside_a_busy_thread(self) -> None:
        self.check("--runs 2", "busy")
        self.check("--runs 2", "alarm")

    def test_a_child_ends_beside_a_busy_thread_and_later_in_the_replay(self) -> None:
        script = self.folder / "script"
        script.write_text("true")
        report = self.explore("--runs 2", WAITS, "script")
        self.assertEqual(results(report), DONE)
        script.write_text("env -u LD_PRELOAD sleep 1")
        replayed = self.replay(report["outcomes"][0], WAITS, "script")
        self.assertEqual((replayed.status, replayed.text), (0, "done\n"), replayed.stderr)

    def test_short_sleeps_do_not_starve_a_thread(self) -> None:
        self.check("--runs 40", "naps")

    def test_a_call_that_blocks_in_the_kernel(self) -> None:
        self.assertEqual(results(self.explore("--runs 2", WAITS, "flock")), DONE)

    def test_spinning_for_ever_is_a_deadlock(self) -> None:
        report = self.explore("--runs 2", WAITS, "unset", status=FINDINGS)
        (outcome,), (finding,) = report["outcomes"], report["findings"]
        self.assertTrue(outcome["deadlock"])
        self.assertEqual(finding["accesses"][0]["stack"][0]["function"], "yield_rounds")
        self.assertEqual(self.replay(outcome, WAITS, "unset").status, FINDINGS)

    def test_an_endless_run_is_stopped(self) -> None:
        limits = {"endless": "limit of 1 second", "outside": "limit of 1 second"}
        for case, words in {**limits, "joined-loop": "never end"}.items():
            with self.subTest(case):
                report = self.explore("--runs 1 --timeout 1", WAITS, case, status=INCOMPLETE)
                self.assertEqual([each["stopped"] for each in report["outcomes"]], [True])
                self.assertIn(words, json.dumps(report))
                self.assertFalse(report["complete"])

    def test_each_run_gets_the_same_input(self) -> None:
        (self.folder / "in").write_text("one\ntwo\n")
        for source in '"$0" "$@" <in', '(sleep 0.1; cat in) | "$0" "$@"':
            with self.subTest(source):
                words = ["--runs", "5", "--format", "json", "--", str(WAITS), "input"]
                result = self.shell(source, "explore", *words)
                (outcome,) = json.loads(result.stdout)["outcomes"]
                self.assertEqual((result.status, outcome["stdout"]), (CLEAN, "one\ntwo\ndone\n"))
                replayed = self.shell(source, "replay", outcome["schedule"], "--", WAITS, "input")
                self.assertEqual(replayed.text, outcome["stdout"])

    def test_output_that_is_no_text(self) -> None:
        (outcome,) = self.explore("--runs 1", WAITS, "bytes")["outcomes"]
        self.assertEqual(outcome["stdout_base64"], "AP8KZG9uZQo=")
