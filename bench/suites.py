"""What is measured, and against which target."""

import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, Optional

from . import inputs
from .measure import Bench, Cost, Figure, Rounds, Step, figure

PROGRAMS = Path(__file__).parent / "programs"
SOURCES = ["hash_table", "stencil", "tree", "queue"]
STOCK = {
    "pigz": ["pigz", "-p2", "-c"],
    "pbzip2": ["pbzip2", "-p2", "-c"],
    "zstd": ["zstd", "-9", "-T2", "-c"],
    "xz": ["xz", "-1", "-T2", "-c"],
    "sort": ["sort", "--parallel=2"],
}
# The main thread and the helpers that these programs start beside their two workers.
MOST_THREADS = {"pigz": 4, "pbzip2": 6, "zstd": 5, "xz": 3, "sort": 2}
Formula = Callable[[dict[str, Cost]], float]


@dataclass(frozen=True)
class Row:
    """Both limits are upper ones: on the geometric mean, and on each figure."""

    title: str
    figures: dict[str, Figure]
    mean_limit: Optional[float] = None
    each_limit: Optional[float] = None

    @property
    def mean(self) -> float:
        return statistics.geometric_mean(each.median for each in self.figures.values())

    @property
    def is_met(self) -> bool:
        highest = max(each.median for each in self.figures.values())
        return self.mean <= (self.mean_limit or self.mean) and highest <= (
            self.each_limit or highest
        )


def over_all(results: dict[str, Rounds], formula: Formula) -> dict[str, Figure]:
    return {name: figure(rounds, formula) for name, rounds in results.items()}


def slowdown(label: str, baseline: str) -> Formula:
    return lambda costs: costs[label].wall / costs[baseline].wall


def whole_time(costs: dict[str, Cost]) -> float:
    return costs["record"].wall + costs["analyze"].wall


def compile_program(bench: Bench, name: str, *options: str) -> str:
    output = str(bench.scratch / f"{name}{len(options)}")
    source = str(PROGRAMS / f"{name}.c")
    subprocess.run(["gcc", "-O2", "-g", source, "-o", output, "-pthread", *options], check=True)
    return output


def stock(bench: Bench) -> Iterator[Row]:
    text = str(inputs.write_text(bench.scratch / "large.txt", 24_000_000))
    results = {
        name: bench.interleave(
            name,
            {
                "native": Step([*command, text]),
                "sync": bench.record([*command, text], "sync"),
                "record": bench.record([*command, text]),
            },
        )
        for name, command in STOCK.items()
    }
    yield Row("Recording, over native", over_all(results, slowdown("record", "native")), 4, 7)
    yield Row(
        "Log, in MB per native CPU second",
        over_all(results, lambda costs: costs["record"].log_megabytes / costs["native"].cpu),
        each_limit=40,
    )
    yield Row("`sync` mode, over native", over_all(results, slowdown("sync", "native")), 1.05)

    def share_of_allowance(name: str) -> Formula:
        allowance = 64 + 4 * MOST_THREADS[name]
        return lambda costs: (costs["record"].megabytes - costs["native"].megabytes) / allowance

    yield Row(
        "The recorder's memory, over 64 MB plus 4 MB a thread",
        {name: figure(rounds, share_of_allowance(name)) for name, rounds in results.items()},
        each_limit=1,
    )


def valgrind(bench: Bench) -> Iterator[Row]:
    text = str(inputs.write_text(bench.scratch / "small.txt", 3_000_000))
    results = {
        name: bench.interleave(
            f"{name} beside Valgrind",
            {
                "record": bench.record([*command, text]),
                "analyze": bench.analyze(),
                **{
                    tool: Step(["valgrind", "-q", f"--tool={tool}", *command, text], most_rounds=1)
                    for tool in ("helgrind", "drd")
                },
            },
        )
        for name, command in STOCK.items()
    }
    yield Row(
        "Recording and analysis, over the faster of Helgrind and DRD",
        over_all(results, lambda c: whole_time(c) / min(c["helgrind"].wall, c["drd"].wall)),
        0.2,
    )


def sanitizer(bench: Bench) -> Iterator[Row]:
    results = {
        name: bench.interleave(
            name,
            {
                "peer": Step([compile_program(bench, name, "-fsanitize=thread")]),
                "record": bench.record([compile_program(bench, name)]),
                "analyze": bench.analyze(),
            },
        )
        for name in SOURCES
    }
    yield Row("Recording, over ThreadSanitizer", over_all(results, slowdown("record", "peer")), 0.5)
    yield Row(
        "Recording and analysis, over ThreadSanitizer",
        over_all(results, lambda costs: whole_time(costs) / costs["peer"].wall),
        1,
    )


def analysis(bench: Bench) -> Iterator[Row]:
    events = inputs.write_std(bench.scratch / "events.std", 5_000_000)
    steps = {"peer": Step(["wc", "-w", str(events)]), "analyze": bench.analyze(events)}
    results = {"STD": bench.interleave("STD", steps)}
    yield Row("5 million events, over `wc -w`", over_all(results, slowdown("analyze", "peer")), 3)

    program = compile_program(bench, "hash_table")
    runs = {"short": ["10", "2"], "long": ["100", "2"], "crowded": ["10", "20"]}
    steps = {}
    for label, arguments in runs.items():
        steps[f"record {label}"] = bench.record([program, *arguments])
        steps[label] = bench.analyze()
    results = {"hash_table": bench.interleave("scaling", steps)}
    yield Row(
        "Analysis time, run 10 times longer", over_all(results, slowdown("long", "short")), 12
    )
    yield Row(
        "Analysis memory, run 10 times longer",
        over_all(results, lambda costs: costs["long"].megabytes / costs["short"].megabytes),
        1.3,
    )
    yield Row(
        "Analysis time, 10 times the threads", over_all(results, slowdown("crowded", "short")), 3
    )


def monitors(bench: Bench) -> Iterator[Row]:
    include = f"-I{PROGRAMS.parent.parent / 'include'}"
    library = [include, f"-L{bench.build}", f"-Wl,-rpath,{bench.build}", "-ltracehook-sync"]
    steps = {
        "peer": Step([compile_program(bench, "condition_buffer")]),
        "monitor": Step([compile_program(bench, "monitor_buffer", *library)]),
    }
    results = {"bounded buffer": bench.interleave("monitors", steps)}
    yield Row(
        "A monitor, over a mutex and conditions", over_all(results, slowdown("monitor", "peer")), 2
    )


SUITES = {suite.__name__: suite for suite in (stock, valgrind, sanitizer, analysis, monitors)}
