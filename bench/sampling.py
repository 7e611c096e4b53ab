"""What `sample` mode costs at the default budget, and how often it finds a recurring race."""

import json
import math
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Callable, Iterator, Sequence, TypeVar

from . import inputs
from .measure import Bench, Figure, Step
from .suites import STOCK, Row, compile_program

HOST = "127.0.0.1"
# A difference of 2% drowns in the noise of a few runs, so each round stands for this many pairs.
STOCK_PAIRS = 6
SERVER_PAIRS = 12
SERVER_SECONDS = 2
RACE_RUNS = 20
RACE_SECONDS = 5
# The microseconds between two of a thread's racing accesses, and how many runs may overlap.
BUSY_RACES = {50: 2, 1000: 2, 5000: 2}
SLEEPING_RACES = {50: 5, 1000: 20, 10_000: 20, 100_000: 20, 1_000_000: 20}

Result = TypeVar("Result")


class Estimate(Figure):
    """A median, and its 95% confidence interval by the sign test."""

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        ranked = sorted(values)
        outside = max(0, math.floor((len(ranked) - 1.96 * math.sqrt(len(ranked)) - 1) / 2))
        return cls(statistics.median(ranked), ranked[outside], ranked[-1 - outside])

    def __str__(self) -> str:
        return f"{self.median:.4g} (95% within {self.low:.4g} to {self.high:.4g})"


class Count(Figure):
    def __str__(self) -> str:
        return f"{self.median:g}"


class CountRow(Row):
    @property
    def mean(self) -> float:
        return statistics.mean(each.median for each in self.figures.values())


@dataclass(frozen=True)
class Service:
    requests_per_second: float
    slow_microseconds: float


def in_pairs(
    name: str, count: int, native: Callable[[], Result], sampled: Callable[[], Result]
) -> list[tuple[Result, Result]]:
    """The two take turns to go first, which cancels a drift of the machine."""
    print(f"{name}: {count} pairs", file=sys.stderr)
    return [(sampled(), native())[::-1] if i % 2 else (native(), sampled()) for i in range(count)]


def stock_programs(bench: Bench) -> Row:
    text = str(inputs.write_text(bench.scratch / "large.txt", 24_000_000))
    figures: dict[str, Figure] = {}
    for name, command in STOCK.items():
        pairs = in_pairs(
            f"{name}, sampled",
            STOCK_PAIRS * bench.rounds,
            partial(bench.run, Step(["env", *command, text])),
            partial(bench.run, bench.record([*command, text], "sample")),
        )
        figures[name] = Estimate.of([sampled.wall / native.wall for native, sampled in pairs])
    return Row("`sample` mode, over native", figures, 1.03)


def await_server(server: "subprocess.Popen[bytes]", port: int) -> None:
    while server.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, port)) == 0:
                return
        time.sleep(0.01)
    sys.exit("bench: memcached did not start")


def serve(bench: Bench, client: str, is_sampled: bool) -> Service:
    with socket.create_server((HOST, 0)) as placeholder:
        port = placeholder.getsockname()[1]
    command = f"memcached -u nobody -l {HOST} -p {port} -U 0 -t 2".split()
    step = bench.record(command, "sample") if is_sampled else Step(command)
    environment = {**os.environ, **step.environment}
    with subprocess.Popen(step.command, env=environment, stderr=subprocess.PIPE) as server:
        try:
            await_server(server, port)
            figures = subprocess.check_output([client, str(port), str(SERVER_SECONDS)])
        finally:
            server.kill()
        if complaint := server.communicate()[1]:
            sys.exit(f"bench: memcached said:\n{complaint.decode()}")
    return Service(*map(float, figures.split()))


def memcached(bench: Bench) -> Iterator[Row]:
    run = partial(serve, bench, compile_program(bench, "cache_client"))
    count = SERVER_PAIRS * bench.rounds
    pairs = in_pairs("memcached", count, partial(run, False), partial(run, True))
    loss = [native.requests_per_second / sampled.requests_per_second for native, sampled in pairs]
    yield Row("Native throughput, over `sample` mode's", {"memcached": Estimate.of(loss)}, 1.03)
    yield Row(
        "memcached's 99th-percentile latency, in microseconds",
        {
            label: Estimate.of([pair[side].slow_microseconds for pair in pairs])
            for side, label in enumerate(["native", "sampled"])
        },
    )


def misses_race(bench: Bench, command: Sequence[str]) -> bool:
    own = replace(bench, scratch=Path(tempfile.mkdtemp(dir=bench.scratch)))
    own.run(own.record(command, "sample"))
    analysis = subprocess.run(
        [*own.analyze().command, "--format=json"], stdout=subprocess.PIPE, check=False
    )
    return not any(each["kind"] == "race" for each in json.loads(analysis.stdout)["findings"])


def count_misses(bench: Bench, program: str, habit: str, period: int, overlap: int) -> Figure:
    print(f"a race every {period} microseconds, {habit}: {RACE_RUNS} runs", file=sys.stderr)
    command = [program, str(RACE_SECONDS), str(period), habit]
    with ThreadPoolExecutor(overlap) as pool:
        misses = sum(pool.map(partial(misses_race, bench), [command] * RACE_RUNS))
    return Count(misses, misses, misses)


def detection(bench: Bench) -> Iterator[Row]:
    program = compile_program(bench, "recurring_race")
    frequent: dict[str, Figure] = {}
    rarer: dict[str, Figure] = {}
    for label, habit, races in ("busy", "spin", BUSY_RACES), ("sleeping", "sleep", SLEEPING_RACES):
        for period, overlap in races.items():
            misses = count_misses(bench, program, habit, period, overlap)
            if period == min(races):
                frequent[f"{label} threads:"] = misses
            else:
                rarer[f"{label} threads, every {period / 1000:g} ms:"] = misses
    title = f"Runs in {RACE_RUNS}, of {RACE_SECONDS} s each, that miss"
    yield CountRow(f"{title} a race that recurs every 50 µs", frequent, each_limit=1)
    yield CountRow(f"{title} a rarer race", rarer)


def sampling(bench: Bench) -> Iterator[Row]:
    yield stock_programs(bench)
    yield from memcached(bench)
    yield from detection(bench)
