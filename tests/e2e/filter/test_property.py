"""The filter, spans, streaks and the merging of records lose no racy byte, and add none."""

from collections import Counter, defaultdict

from harness import product
from harness.scratch import ScratchTest

# A seed, and how to make the code hot.
CASES = [["1"], ["2"], ["3", "0"], ["4", "1"], ["5", "2"]]
ARRAY_SIZE = 48 << 20


def racy_bytes(lines: list[list[str]]) -> set[int]:
    """By the definition: bytes with two accesses, one a write, that no chain of locks orders."""
    clocks: dict[str, Counter[str]] = defaultdict(Counter)
    latest: dict[int, dict[tuple[str, str], int]] = defaultdict(dict)
    racy = set()
    for thread, action, *operands in lines:
        clock = clocks[thread]
        if action == "acquire":
            clock |= clocks[f"lock {operands[0]}"]
        elif action == "release":
            clock[thread] += 1
            clocks[f"lock {operands[0]}"] |= clock
        elif action in ("read", "write"):
            bounds = [int(bound) for bound in operands[1].split("..")]
            for byte in range(bounds[0], bounds[-1] + 1):
                for (other, other_action), time in latest[byte].items():
                    if (
                        other != thread
                        and "write" in (action, other_action)
                        and time > clock[other]
                    ):
                        racy.add(byte)
                latest[byte][thread, action] = clock[thread] + 1
    return racy


class Filter(ScratchTest):
    def test_the_racy_bytes_are_those_of_the_unfiltered_log(self) -> None:
        for case in CASES:
            with self.subTest(case=case):
                before = set(self.traces.glob("*"))
                run = self.preloaded(product.PROGRAMS / "filter/random_accesses", *case)
                self.assertEqual((run.status, run.stderr), (0, ""))
                (trace,) = set(self.traces.glob("*")) - before
                printer = product.PROGRAMS / "filter/print_log"
                log = product.run([printer, trace, str(ARRAY_SIZE)], self.folder)
                self.assertEqual((log.status, log.stderr), (0, ""))
                unfiltered = [line.split() for line in run.text.splitlines()]
                filtered = [line.split() for line in log.text.splitlines()]

                expected = racy_bytes(unfiltered)
                self.assertTrue(1000 < len(expected) < 17000, len(expected))
                self.assertLess(len(filtered), len(unfiltered) * 0.9)
                self.assertEqual(racy_bytes(filtered) ^ expected, set())
