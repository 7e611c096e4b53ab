"""How many schedules `explore` tries in a second, beside how often the program starts natively."""

from typing import Iterator

from .measure import Bench, Step
from .suites import Row, compile_program, over_all

RUNS = 1000
LEAST_RATE = 200


def exploring(bench: Bench) -> Iterator[Row]:
    """The time is that of the whole command, with the analysis of every run's trace."""
    program = compile_program(bench, "store_load")
    options = ["--runs", str(RUNS), "--dir", str(bench.scratch / "schedules")]
    steps = {
        "explore": Step([str(bench.build / "tracehook"), "explore", *options, "--", program]),
        "native": Step(["sh", "-ec", f'for run in $(seq {RUNS}); do "$0"; done', program]),
    }
    results = {"store then load": bench.interleave("exploring", steps)}
    yield Row("Schedules a second", over_all(results, lambda costs: RUNS / costs["explore"].wall))
    yield Row(
        "Native starts a second, one after another",
        over_all(results, lambda costs: RUNS / costs["native"].wall),
    )
    yield Row(
        f"Time for a schedule, over 1/{LEAST_RATE} second",
        over_all(results, lambda costs: costs["explore"].wall / RUNS * LEAST_RATE),
        each_limit=1,
    )
