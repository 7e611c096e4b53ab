"""Reads the expectations that a program states in its comments (see docs/testing.md)."""

import itertools
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

Line = tuple[str, int]  # A file's name and a line's number.

PLANTED_SOURCE = Path(__file__).parents[1] / "support" / "planted.c"
PROBE_SOURCE = PLANTED_SOURCE.with_name("probe.c")
KINDS = {
    "race",
    "unconfirmed-race",
    "ill-formed",
    "atomicity",
    "ownership",
    "lock-order",
    "deadlock",
    "misuse",
}
FLAGS = {"clean", "planted", "incomplete"}
SETTINGS = {"status", "traces", "says", "stack", "condition", "env", "before", "after", "warns"}


@dataclass
class Case:
    source: Path
    words: tuple[str, ...]
    terms: list[str] = field(default_factory=list)
    probed_pairs: set[frozenset[Line]] = field(default_factory=set)

    def values(self, setting: str) -> list[str]:
        return [term.split("=", 1)[1] for term in self.terms if term.startswith(setting + "=")]

    def number(self, setting: str, default: int) -> int:
        return int(next(iter(self.values(setting)), default))

    @property
    def kinds(self) -> set[str]:
        return (KINDS & set(self.terms)) | ({"race"} if "planted" in self.terms else set())

    @property
    def racing_pairs(self) -> set[frozenset[Line]]:
        """Each pair has two lines, or one that races with itself."""
        if self.probed_pairs:
            return self.probed_pairs
        sources = [PLANTED_SOURCE] if "planted" in self.terms else []
        if {"race", "unconfirmed-race"} & set(self.terms):
            sources.append(self.source)
        return {pair for source in sources for pair in self.marked("RACE", source)}

    def marked(self, mark: str, source: Path) -> list[frozenset[Line]]:
        """The lines whose mark applies to this case, in groups by the mark's number."""
        groups: dict[str, set[Line]] = {}
        for number, text in enumerate(source.read_text().splitlines(), 1):
            for group, only in re.findall(rf"// {mark}(\d*)\b([^/]*)", text):
                if not only.split() or set(only.split()) & set(self.words):
                    groups.setdefault(group, set()).add((source.name, number))
        return [frozenset(lines) for lines in groups.values()]


def probe_cases(source: Path) -> Iterator[Case]:
    """The two cases of each PROBE line (see support/probe.h)."""
    text = source.read_text()
    for probe in re.finditer(r"^ +PROBE\((\w+),([^;]*)", text, re.MULTILINE):
        line = source.name, text.count("\n", 0, probe.start()) + 1
        touches = tuple(re.findall(r"\b(reads|writes)\(", probe[2]))
        (ends,) = Case(source, touches).marked("RACE", PROBE_SOURCE)
        yield Case(source, ("around", probe[1]), ["clean"])
        yield Case(source, ("racy", probe[1]), ["race"], {frozenset({line, end}) for end in ends})


def read_cases(source: Path) -> list[Case]:
    cases = {case.words: case for case in probe_cases(source)}
    for name, terms in re.findall(r"^// CASE\b([^:\n]*):(.*)$", source.read_text(), re.MULTILINE):
        for words in itertools.product(*(choice.split("|") for choice in name.split())):
            cases.setdefault(words, Case(source, words)).terms += shlex.split(terms)
    if not cases:
        raise ValueError(f"{source}: no CASE line")
    for case in cases.values():
        validate(case)
    modes = re.search(r"^// MODES:(.*)$", source.read_text(), re.MULTILINE)
    if not modes:
        return list(cases.values())
    return [
        Case(source, (*case.words, mode), [*case.terms, f"env=TRACEHOOK_MODE={mode}"])
        for case in cases.values()
        for mode in modes[1].split()
    ]


def validate(case: Case) -> None:
    where = f"{case.source}: case '{' '.join(case.words)}'"
    for term in case.terms:
        name, equals, _ = term.partition("=")
        if name not in (SETTINGS if equals else KINDS | FLAGS):
            raise ValueError(f"{where}: unknown expectation '{term}'")
    if ("clean" in case.terms) == bool(case.kinds):
        raise ValueError(f"{where}: expect either 'clean' or some kind of finding")
    if "race" in case.terms and not (case.probed_pairs or case.marked("RACE", case.source)):
        raise ValueError(f"{where}: no line is marked RACE")
    if any(len(pair) > 2 for pair in case.racing_pairs):
        raise ValueError(f"{where}: more than two lines bear one RACE mark")
