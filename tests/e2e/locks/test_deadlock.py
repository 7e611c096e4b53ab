"""The trace of a hung program, live or killed, says who waits for whom."""

import itertools
import tempfile
import time
import unittest
from pathlib import Path

from harness import product

MODES = "full", "sync"
HANGS = {
    "mutexes": [
        "T0 waits for mutex 'second', which T1 holds",
        "T1 waits for mutex 'first', which T0 holds",
    ],
    "join": ["T0 waits to join T1", "T1 waits for mutex 'first', which T0 holds"],
    "monitors": ["T0 waits for the monitor made at hang.c", "T1 waits for the monitor made at"],
    "section": ["T0 waits for mutex 'second'", "T1 waits for T0 to close its atomic section"],
    "upgrade": ["T0 waits for read-write lock 'table', which T0 holds"],
    "abandoned": ["T0 waits for mutex 'second', which T1 held when it ended"],
    "nested": ["T1 awaits a change of the monitor made at", "T0 waits for the monitor made at"],
    "sleeper": ["T1 waits for a signal on a condition", "T0 waits for mutex 'first', which T1"],
    "idle": ["T1 waits for a signal on a condition", "T0 waits to join T1"],
    "signal": ["waits for a signal on a condition, with mutex 'second'", "T0 waits to join T"],
    "semaphore": [
        "T0 waits for a post to semaphore 'semaphore'",
        "T1 waits at barrier 'barrier', where 1 of 2 threads have arrived",
    ],
}
FUTEX, PAUSE = "202", "34"


def is_asleep(pid: int) -> bool:
    """Whether every thread is blocked in the kernel, other than in polling for a step."""
    try:
        calls = [
            task.read_text().split()[0] for task in Path(f"/proc/{pid}/task").glob("*/syscall")
        ]
    except OSError:
        return False
    return bool(calls) and set(calls) <= {FUTEX, PAUSE}


def deadlocks_in(traces: Path) -> list[product.Json]:
    findings = product.analyze(traces)[1]["findings"]
    return [finding for finding in findings if finding["kind"] == "deadlock"]


def hang(word: str, mode: str) -> list[list[product.Json]]:
    """The deadlocks that are found while the program lives, and after it is killed."""
    with tempfile.TemporaryDirectory() as folder:
        traces = Path(folder, "traces")
        env = {**product.recording_into(traces), "TRACEHOOK_MODE": mode}
        with product.start([product.PROGRAMS / "locks" / "hang", word], Path(folder), env) as child:
            try:
                assert child.stdout and child.stdout.readline() == b"ready\n"
                deadline = time.monotonic() + product.HANG_SECONDS
                # Twice, since a thread may also sleep briefly inside the recorder.
                for _ in range(2):
                    time.sleep(0.02)
                    while not is_asleep(child.pid):
                        assert time.monotonic() < deadline, "the program did not come to rest"
                        time.sleep(0.01)
                live = deadlocks_in(traces)
            finally:
                child.kill()
        return [live, deadlocks_in(traces)]


class DeadlockTest(unittest.TestCase):
    def test_hangs(self) -> None:
        for (word, sentences), mode in itertools.product(HANGS.items(), MODES):
            with self.subTest(word=word, mode=mode):
                for (finding,) in hang(word, mode):
                    self.assertEqual(len(finding["notes"]), len(sentences))
                    for note, sentence, wait in zip(
                        finding["notes"], sentences, finding["accesses"]
                    ):
                        self.assertIn(sentence, note)
                        self.assertRegex(wait["stack"][0]["file"], r"hang\.c$|support\.c$")

    def test_waits_that_may_end(self) -> None:
        for word, mode in itertools.product(("slow", "timed", "shared", "handler"), MODES):
            with self.subTest(word=word, mode=mode):
                self.assertEqual(hang(word, mode), [[], []])
