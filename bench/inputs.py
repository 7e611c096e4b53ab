"""The benchmark's inputs, the same on every machine."""

import itertools
import random
from pathlib import Path

LETTERS = "etaoinshrdlcumwfgypbvkjxqz"
VOCABULARY = 30000


def write_text(path: Path, size: int) -> Path:
    """Short lines of invented words, as unevenly frequent as a language's."""
    generator = random.Random(1)
    weights = range(len(LETTERS), 0, -1)
    words = [
        "".join(generator.choices(LETTERS, weights, k=generator.randint(2, 10)))
        for _ in range(VOCABULARY)
    ]
    frequencies = list(itertools.accumulate(1 / rank for rank in range(1, VOCABULARY + 1)))
    with path.open("w") as file:
        while size > 0:
            chosen = generator.choices(words, cum_weights=frequencies, k=10000)
            size -= file.write("".join(word + generator.choice("  \n") for word in chosen))
    return path


def write_std(path: Path, events: int) -> Path:
    """Eight threads that use 20,000 variables under 64 locks, and rarely forget the lock."""
    generator = random.Random(1)
    with path.open("w") as file:
        file.writelines(f"T0|fork(T{thread})|1\n" for thread in range(1, 8))
        while events > 0:
            thread, lock = generator.randrange(8), generator.randrange(64)
            operations = [
                f"{generator.choice('rrw')}(V{generator.randrange(312) * 64 + lock})|{site}"
                for site in generator.sample(range(10, 60), 6)
            ]
            if generator.randrange(1000):
                operations = [f"acq(L{lock})|2", *operations, f"rel(L{lock})|3"]
            file.writelines(f"T{thread}|{operation}\n" for operation in operations)
            events -= len(operations)
    return path
