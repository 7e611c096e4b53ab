"""Seeded random programs in language.py, small enough to enumerate."""

import random

from .language import Program, parse


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        # A few kinds of statement in each program, so that they meet each other.
        kinds = [self.locked, self.conditional, self.waiting, self.section, self.spinning]
        kinds += [self.output, self.handoff, self.atomic, self.reading]
        self.kinds = [self.access, *self.random.sample(kinds, 2)]

    def fill(self, *templates: str) -> str:
        choose = self.random.choice
        return choose(templates).format(
            r=choose("ab"), v=choose("xxy"), n=choose("12"), m=choose("mmn"), p=choose("pqr")
        )

    def access(self) -> str:
        return self.fill("load {r} {v}", "store {v} {n}", "increment {v}", "store {v} {r}")

    def atomic(self) -> str:
        return self.fill("fetch {r} {v}", "swap {r} {v} {n}", "cas {r} {v} 0 {n}")

    def output(self) -> str:
        return self.fill(
            "write {p}", "put {p}", "sleep; write {p}", "load a x; unless a 1 2; abort"
        )

    def locked(self) -> str:
        inner = self.access()
        return self.fill(
            f"lock {{m}}; {inner}; unlock {{m}}",
            f"trylock b {{m}}; if b 1 3; {inner}; unlock {{m}}",
            f"lock m; lock n; {inner}; unlock m; unlock n",
            f"lock n; lock m; {inner}; unlock m; unlock n",
        )

    def reading(self) -> str:
        return self.fill("rdlock; load {r} {v}; rwunlock", f"wrlock; {self.access()}; rwunlock")

    def conditional(self) -> str:
        return self.fill(f"load {{r}} {{v}}; if {{r}} 0 2; {self.access()}")

    def waiting(self) -> str:
        return self.fill(
            "lock m; load a z; unless a 0 2; wait m; fetch b y; unlock m",
            "lock m; timedwait a m; unlock m",
            "lock m; store z 1; signal; unlock m",
            "store z 1; broadcast",
            "signal",
        )

    def handoff(self) -> str:
        return self.fill("up", "up", "down", "trydown {r}", "send", "send", "receive", "barrier")

    def section(self) -> str:
        first, second = self.access(), self.access()
        return self.fill(
            f"begin; {first}; {second}; end",
            f"begin; {first}; begin; {second}; end; end",
            f"begin; {first}; lock m; {second}; unlock m; end",
        )

    def spinning(self) -> str:
        return self.fill(
            "load {r} {v}; if {r} 0 -1",
            "load a x; unless a 0 3; load a y; if a 0 -3",
            f"swap b z 1; if b 1 -1; {self.access()}; store z 0",
            "lock m; load a x; unlock m; if a 0 -3",
            "lock m; store x 1; unlock m",
        )

    def thread(self, most: int) -> str:
        count = self.random.randint(1, most)
        return "; ".join(self.random.choice(self.kinds)() for _ in range(count))

    def program(self) -> Program:
        count = self.random.choice([2, 2, 3])
        threads = [self.thread(5 - count) for _ in range(count)]
        main = [f"fork {number + 1}" for number in range(count)]
        if self.random.random() < 0.3:
            main.append(self.thread(1))
        # Sometimes the last thread is still running when the process exits.
        main += [f"join {n + 1}" for n in range(count - (self.random.random() < 0.2))]
        return ["; ".join(main), *threads]


def random_program(seed: int, most_statements: int) -> Program:
    generator = Generator(seed)
    while True:
        program = generator.program()
        if sum(len(parse(thread)) for thread in program) <= most_statements:
            return program
