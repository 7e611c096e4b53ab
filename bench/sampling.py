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
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Callable, Iterator, Sequence, TypeVar

from . import inputs
from .measure import Bench, Cost, Figure, Step, rounded
from .suites import STOCK, Row, compile_program

HOST = "127.0.0.1"
# A difference of 2% drowns in the noise of a few runs, so each round stands for this many pairs.
STOCK_PAIRS = 6
SERVER_PAIRS = 6
SERVER_SECONDS = 2
RACE_RUNS = 20
RACE_SECONDS = 5
# The microseconds between two of a thread's racing accesses, and how many runs may overlap.
BUSY_RACES = {50: 2, 1000: 2, 5000: 2, 20_000: 2, 100_000: 2}
SLEEPING_RACES = {50: 5, 1000: 20, 10_000: 20, 100_000: 20, 1_000_000: 20}

Result = TypeVar("Result")


class Estimate(Figure):
    """A median, and its 95% confidence interval by the sign test."""

    @classmethod
    def of(cls, values: Sequence[float]) -> Figure:
        ranked = sorted(values)
        if len(ranked) < 6:  # Even their whole range is less sure than that.
            return Figure(statistics.median(ranked), ranked[0], ranked[-1])
        outside = max(0, math.floor((len(ranked) - 1.96 * math.sqrt(len(ranked)) - 1) / 2))
        return cls(statistics.median(ranked), ranked[outside], ranked[-1 - outside])

    def __str__(self) -> str:
        median, low, high = (rounded(each, 4) for each in (self.median, self.low, self.high))
        return f"{median} (95% within {low} to {high})"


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


def apart(bench: Bench) -> Bench:
    """For a run that overlaps others."""
    return replace(bench, scratch=Path(tempfile.mkdtemp(dir=bench.scratch)))


def run_natively(bench: Bench, command: Sequence[str]) -> Cost:
    return bench.run(Step(["env", *command]))


def run_sampled(bench: Bench, command: Sequence[str]) -> Cost:
    return bench.run(bench.record(command, "sample"))


def work_side_by_side(bench: Bench, command: Sequence[str], sampled_is_first: bool) -> float:
    """A change in the machine's speed hits both alike, but a stall does not count."""
    runs = [run_sampled, run_natively] if sampled_is_first else [run_natively, run_sampled]
    with ThreadPoolExecutor(2) as pool:
        costs = {run: pool.submit(run, apart(bench), command) for run in runs}
    return costs[run_sampled].result().cpu / costs[run_natively].result().cpu


def estimates(ratios: dict[str, list[float]]) -> dict[str, Figure]:
    pooled = [ratio for each in ratios.values() for ratio in each]
    return {name: Estimate.of(each) for name, each in {**ratios, "all pairs": pooled}.items()}


def stock_programs(bench: Bench) -> Iterator[Row]:
    text = str(inputs.write_text(bench.scratch / "large.txt", 24_000_000))
    wall, work = {}, {}
    for name, words in STOCK.items():
        command = [*words, text]
        native, sampled = (partial(run, bench, command) for run in (run_natively, run_sampled))
        pairs = in_pairs(f"{name}, sampled", STOCK_PAIRS * bench.rounds, native, sampled)
        wall[name] = [pair[1].wall / pair[0].wall for pair in pairs]
        work[name] = [
            work_side_by_side(bench, command, i % 2 == 1) for i in range(2 * bench.rounds)
        ]
    yield Row("`sample` mode, over native: wall time, in turn", estimates(wall), 1.03)
    yield Row("`sample` mode, over native: CPU time, side by side", estimates(work), 1.03)


def await_server(server: "subprocess.Popen[bytes]", port: int) -> None:
    while server.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, port)) == 0:
                return
        time.sleep(0.01)
    sys.exit("bench: memcached did not start")


@contextmanager
def memcached_on(bench: Bench, is_sampled: bool, prefix: Sequence[str] = ()) -> Iterator[int]:
    """Gives the port of a new server."""
    with socket.create_server((HOST, 0)) as placeholder:
        port = placeholder.getsockname()[1]
    command = f"memcached -u nobody -l {HOST} -p {port} -U 0 -t 2".split()
    step = bench.record(command, "sample") if is_sampled else Step(command)
    environment = {**os.environ, **step.environment}
    with subprocess.Popen(
        [*prefix, *step.command], env=environment, stderr=subprocess.PIPE
    ) as server:
        try:
            await_server(server, port)
            yield port
        finally:
            server.kill()
        if complaint := server.communicate()[1]:
            sys.exit(f"bench: memcached said:\n{complaint.decode()}")


def load(client: Sequence[str], port: int) -> Service:
    figures = subprocess.check_output([*client, str(port), str(SERVER_SECONDS)])
    return Service(*map(float, figures.split()))


def serve_alone(bench: Bench, client: str, is_sampled: bool) -> Service:
    with memcached_on(bench, is_sampled) as port:
        return load([client], port)


def loss_side_by_side(bench: Bench, client: str, sampled_is_first: bool) -> float:
    """Both servers share one core, which limits them, so a change in its speed hits both alike."""
    cores = sorted(os.sched_getaffinity(0))
    for_servers, for_clients = (["taskset", "-c", str(core)] for core in (cores[0], cores[-1]))
    with (
        memcached_on(bench, sampled_is_first, for_servers) as first,
        memcached_on(bench, not sampled_is_first, for_servers) as second,
        ThreadPoolExecutor(2) as pool,
    ):
        one, other = pool.map(partial(load, [*for_clients, client]), [first, second])
    sampled, native = (one, other) if sampled_is_first else (other, one)
    return native.requests_per_second / sampled.requests_per_second


def memcached(bench: Bench) -> Iterator[Row]:
    client = compile_program(bench, "cache_client")
    count = SERVER_PAIRS * bench.rounds
    print(f"memcached, side by side: {count} pairs", file=sys.stderr)
    losses = [loss_side_by_side(bench, client, i % 2 == 1) for i in range(count)]
    yield Row(
        "memcached's native throughput, over that in `sample` mode",
        {"side by side": Estimate.of(losses)},
        1.03,
    )
    run = partial(serve_alone, bench, client)
    pairs = in_pairs("memcached, alone", count, partial(run, False), partial(run, True))
    sides = {"native": [pair[0] for pair in pairs], "sampled": [pair[1] for pair in pairs]}
    yield Row(
        "memcached alone, in thousands of requests a second",
        {
            name: Estimate.of([run.requests_per_second / 1000 for run in runs])
            for name, runs in sides.items()
        },
    )
    yield Row(
        "memcached alone, 99th-percentile latency in microseconds",
        {
            name: Estimate.of([run.slow_microseconds for run in runs])
            for name, runs in sides.items()
        },
    )


def misses_race(bench: Bench, command: Sequence[str]) -> bool:
    own = apart(bench)
    run_sampled(own, command)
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
    yield from stock_programs(bench)
    yield from memcached(bench)
    yield from detection(bench)
