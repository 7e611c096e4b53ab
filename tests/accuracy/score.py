"""Scores race detectors on the labelled programs. Fails if tracehook gets a verdict wrong."""

import argparse
import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Optional

import detectors
from corpus import Build, all_builds
from detectors import DETECTORS, Verdict
from harness import product

OWN = ["debug", "stripped"]
Result = tuple[str, Build, Verdict]


def is_acceptable(detector: str, build: Build, verdict: Verdict) -> bool:
    """A stripped race-free program may leave a question open."""
    may_ask = detector == "stripped" and not build.program.is_racy
    return verdict.outcome == detectors.RIGHT or (
        may_ask and verdict.outcome == detectors.UNCONFIRMED
    )


def score_build(build: Build, options: argparse.Namespace) -> list[Result]:
    results = []
    for detector in options.detectors:
        verdict: Optional[Verdict]
        try:
            verdict = DETECTORS[detector](build, options.cache.resolve())
        except AssertionError as failure:
            verdict = Verdict(detectors.FAILED, str(failure))
        if verdict is None:
            continue
        results.append((detector, build, verdict))
        if not is_acceptable(detector, build, verdict):
            detail = f"\n{verdict.detail}" if options.verbose else ""
            name = f"{build.program.name} {build.flavour}"
            print(f"{name} {detector}: {verdict.outcome}{detail}", flush=True)
    return results


def summarise(results: list[Result], is_racy: bool) -> str:
    counts = Counter(v.outcome for _, build, v in results if build.program.is_racy == is_racy)
    total = sum(counts.values())
    right = counts.pop(detectors.RIGHT, 0)
    return ", ".join(
        [f"{right} of {total}", *(f"{n} {what}" for what, n in sorted(counts.items()))]
    )


def print_table(results: list[Result], names: list[str]) -> None:
    print("\n| Detector | Programs | Race-free and silent | Racy and reported |\n|---|---|---|---|")
    families = sorted({build.program.family for _, build, _ in results})
    for name in names:
        for family in [*families, "all"]:
            rows = [r for r in results if r[0] == name and family in (r[1].program.family, "all")]
            if rows:
                print(f"| {name} | {family} | {summarise(rows, False)} | {summarise(rows, True)} |")


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/accuracy", description=__doc__)
    parser.add_argument("patterns", nargs="*", help="select builds, such as 'c/ring gcc-O2'")
    parser.add_argument("--detectors", nargs="+", choices=DETECTORS, default=OWN)
    parser.add_argument("--cache", type=Path, default=product.BUILD / "accuracy")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="show each wrong report")
    options = parser.parse_args()

    builds = [
        build
        for build in all_builds()
        if re.search("|".join(options.patterns), f"{build.program.name} {build.flavour}")
    ]
    if not builds:
        parser.error("no build matches")
    with ThreadPoolExecutor(options.jobs) as pool:
        results = [r for rs in pool.map(lambda b: score_build(b, options), builds) for r in rs]
    print_table(results, options.detectors)
    return int(any(result[0] in OWN and not is_acceptable(*result) for result in results))


if __name__ == "__main__":
    sys.exit(main())
