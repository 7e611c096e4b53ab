"""Every outcome of a program in language.py, by trying every interleaving of its steps.

It is the simulating sequential program itself: select a thread, run one step, repeat. It shares
nothing with the product, and its only shortcut is not to visit one state twice.
"""

from typing import Any, Iterator, Optional

from .language import Program, Statement, joined_by_main, parse

# The output, and the status or None for a deadlock.
Outcome = tuple[str, Optional[int]]
# Missing keys are 0. A thread's own entries have keys such as ("a", 1).
State = dict[Any, Any]
Frozen = frozenset[tuple[Any, Any]]

ABORTED = 134
EPILOGUE = "load i x; load j y; load k z; print; flush; exit"


def freeze(state: State) -> Frozen:
    return frozenset((key, value) for key, value in state.items() if value)


class Machine:
    def __init__(self, program: Program) -> None:
        self.code = [parse(program[0] + ";" + EPILOGUE), *map(parse, program[1:])]
        self.shown = [0, *joined_by_main(program)]

    def step(self, state: State, thread: int) -> Iterator[State]:
        """Every state that the thread's next step can lead to: none if it has to wait."""
        pc = state.get(("pc", thread), 0)
        if not state.get(("started", thread)) or pc == len(self.code[thread]):
            return
        for changes in self.effects(state, thread, self.code[thread][pc]):
            yield {**state, ("pc", thread): pc + 1, ("phase", thread): 0, **changes}

    def effects(self, state: State, me: int, statement: Statement) -> list[State]:
        verb, first, second, third, fourth = [*statement, "", "", "", ""][:5]

        def get(key: Any) -> Any:
            return state.get(key, 0)

        def value(word: str) -> int:
            return int(word) if word.isdigit() else int(get((word, me)))

        def when(condition: Any, changes: State) -> list[State]:
            return [changes] if condition else []

        def stay(phase: Any) -> State:
            """For a statement that takes more than one step."""
            return {("pc", me): get(("pc", me)), ("phase", me): phase}

        phase, result = get(("phase", me)), (first, me)
        threads = range(len(self.code))
        sleepers = [("phase", t) for t in threads if get(("phase", t)) == "asleep"]
        sections = state.get("sections", ())
        buffered, output = state.get("buffer", ""), state.get("output", "")
        match verb:
            case "load":
                return [{result: get(second)}]
            case "store":
                return [{first: value(second)}]
            case "add":
                return [{result: get(result) + value(second)}]
            case "increment":
                return [{first: phase} if phase else stay(get(first) + 1)]
            case "fetch":
                return [{result: get(second), second: get(second) + 1}]
            case "swap":
                return [{result: get(second), second: value(third)}]
            case "cas":
                new = value(fourth) if get(second) == value(third) else get(second)
                return [{result: get(second), second: new}]
            case "lock":
                return when(not get(first), {first: 1})
            case "trylock":
                return [{result: get(second), second: 1}]
            case "unlock":
                return [{first: 0}]
            case "wait" | "timedwait":
                mutex = second or first
                if not phase:
                    return [{**stay("asleep"), mutex: 0}]
                if phase == "asleep":
                    return when(verb == "timedwait", stay("late"))
                answer = {result: int(phase == "late")} if second else {}
                return when(not get(mutex), {mutex: 1, **answer})
            case "signal":
                return [{sleeper: "woken"} for sleeper in sleepers] or [{}]
            case "broadcast":
                return [{sleeper: "woken" for sleeper in sleepers}]
            case "down":
                return when(get("s"), {"s": get("s") - 1})
            case "trydown":
                return [{result: int(not get("s")), "s": max(get("s") - 1, 0)}]
            case "up":
                return [{"s": get("s") + 1}]
            case "send":
                return [{"pipe": get("pipe") + 1}]
            case "receive":
                return when(get("pipe"), {"pipe": get("pipe") - 1})
            case "rdlock":
                return when(get("w") >= 0, {"w": get("w") + 1})
            case "wrlock":
                return when(get("w") == 0, {"w": -1})
            case "rwunlock":
                return [{"w": max(get("w") - 1, 0)}]
            case "barrier":
                if phase:
                    return when(phase == "passed", {})
                early = [("phase", t) for t in threads if get(("phase", t)) == "arrived"]
                return [{early[0]: "passed"} if early else stay("arrived")]
            case "begin":
                is_inside = all(me in tribe for _, tribe in sections)
                return when(is_inside, {"sections": (*sections, (me, frozenset([me])))})
            case "end":
                last = max(i for i, (owner, _) in enumerate(sections) if owner == me)
                return [{"sections": sections[:last] + sections[last + 1 :]}]
            case "fork":
                grown = tuple((o, t | {int(first)} if me in t else t) for o, t in sections)
                return [{("started", int(first)): 1, "sections": grown}]
            case "join":
                return when(get(("pc", int(first))) == len(self.code[int(first)]), {})
            case "write":
                return [{"output": output + first}]
            case "put":
                return [{"buffer": buffered + first}]
            case "print":
                values = [get((r, me)) for r in "ijk"]
                values += [get((r, thread)) for thread in self.shown for r in "ab"]
                return [{"buffer": buffered + "=" + "".join(chr(48 + v) for v in values)}]
            case "flush":
                return [{"buffer": "", "output": output + buffered}]
            case "abort" | "exit":
                return [{"ended": verb}]
            case "if" | "unless":
                jumps = (value(first) == value(second)) == (verb == "if")
                return [{("pc", me): get(("pc", me)) + int(third)} if jumps else {}]
        assert verb in ("sleep", "yield"), verb
        return [{}]

    def successors(self, state: State) -> list[State]:
        """While a section is pending, others run only if its tribe cannot."""
        threads = range(len(self.code))
        tribe = [t for t in threads if all(t in tribe for _, tribe in state.get("sections", ()))]
        inside = [after for thread in tribe for after in self.step(state, thread)]
        return inside or [after for thread in threads for after in self.step(state, thread)]


def all_outcomes(program: Program) -> set[Outcome]:
    machine = Machine(program)
    first = freeze({("started", 0): 1})
    predecessors: dict[Frozen, list[Frozen]] = {first: []}
    outcomes: set[Outcome] = set()
    # The states from which the program can still end or write something.
    alive: list[Frozen] = []
    unvisited = [first]
    while unvisited:
        frozen = unvisited.pop()
        state = dict(frozen)
        if "ended" in state:
            outcomes.add((state.get("output", ""), 0 if state["ended"] == "exit" else ABORTED))
            alive.append(frozen)
            continue
        for after in machine.successors(state):
            if after.get("output", "") != state.get("output", ""):
                alive.append(frozen)
            if (successor := freeze(after)) not in predecessors:
                unvisited.append(successor)
            predecessors.setdefault(successor, []).append(frozen)
    stuck = set(predecessors)
    while alive:
        if (frozen := alive.pop()) in stuck:
            stuck.remove(frozen)
            alive += predecessors[frozen]
    return outcomes | {(dict(frozen).get("output", ""), None) for frozen in stuck}
