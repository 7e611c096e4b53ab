"""A tiny concurrent language, and its translation to C.

A program is a list of threads, of which the first is `main`. A thread is a string of statements,
separated by semicolons. It has the registers a and b, and shares x, y and z, the mutexes m and n,
the condition c, the semaphore s, the read-write lock w and a barrier for two.

    load a x; store x 1; store x a; add a 1   a plain read or write, and arithmetic on a register
    increment x                               one instruction that reads and writes, with no lock
    fetch a x; swap a x 1; cas a x 0 1        locked instructions, which leave the old value in a
    lock m; trylock a m; unlock m             a is 1 if the attempt failed
    wait m; timedwait a m; signal; broadcast  a is 1 after a time-out
    down; trydown a; up; rdlock; wrlock; rwunlock; barrier
    begin; end; fork 1; join 1; sleep; yield; abort
    write p; put p                            a letter, by write() or into stdio's buffer
    send; receive                             a byte through a pipe
    if a 0 -1; unless a 0 2                   jumps, relative to this statement

When main ends, it prints x, y, z and the registers of the threads that it has joined.
"""

from typing import Sequence

Program = Sequence[str]
Statement = list[str]

PRELUDE = """
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <tracehook.h>
#include <unistd.h>
volatile int x, y, z;
static int kept[8][2], ends[2];
static pthread_t threads[8];
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER, n = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t c = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t w = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t s;
static struct timespec soon;
static char bytes[8];
"""

IN_C = {
    "load": "{0} = {1}",
    "store": "{0} = {1}",
    "add": "{0} += {1}",
    "increment": '__asm__ volatile("incl %0" : "+m"({0}))',
    "fetch": "{0} = __sync_fetch_and_add(&{1}, 1)",
    "swap": "{0} = __sync_lock_test_and_set(&{1}, {2})",
    "cas": "{0} = __sync_val_compare_and_swap(&{1}, {2}, {3})",
    "lock": "pthread_mutex_lock(&{0})",
    "trylock": "{0} = pthread_mutex_trylock(&{1}) != 0",
    "unlock": "pthread_mutex_unlock(&{0})",
    "wait": "pthread_cond_wait(&c, &{0})",
    "timedwait": "{0} = pthread_cond_timedwait(&c, &{1}, &soon) != 0",
    "signal": "pthread_cond_signal(&c)",
    "broadcast": "pthread_cond_broadcast(&c)",
    "down": "sem_wait(&s)",
    "trydown": "{0} = sem_trywait(&s) != 0",
    "up": "sem_post(&s)",
    "rdlock": "pthread_rwlock_rdlock(&w)",
    "wrlock": "pthread_rwlock_wrlock(&w)",
    "rwunlock": "pthread_rwlock_unlock(&w)",
    "barrier": "pthread_barrier_wait(&barrier)",
    "begin": 'TH_ATOMIC_BEGIN("section")',
    "end": "TH_ATOMIC_END()",
    "fork": "pthread_create(&threads[{0}], NULL, {name}_{0}, NULL)",
    "join": "pthread_join(threads[{0}], NULL)",
    "sleep": "usleep(1000)",
    "yield": "sched_yield()",
    "abort": "abort()",
    "write": 'write(1, "{0}", 1)',
    "put": "putchar('{0}')",
    "send": 'write(ends[1], "", 1)',
    "receive": "read(ends[0], &bytes[{thread}], 1)",
    "if": "if ({0} == {1}) goto at_{target}",
    "unless": "if ({0} != {1}) goto at_{target}",
}


def parse(thread: str) -> list[Statement]:
    return [statement.split() for statement in thread.split(";") if statement.strip()]


def joined_by_main(program: Program) -> list[int]:
    return [int(words[1]) for words in parse(program[0]) if words[0] == "join"]


def together(*threads: str) -> Program:
    """A main that starts all the threads, and joins them."""
    numbers = range(1, len(threads) + 1)
    return [";".join(f"{verb} {n}" for verb in ("fork", "join") for n in numbers), *threads]


def thread_in_c(name: str, program: Program, number: int) -> str:
    statements = parse(program[number])
    lines = [f"static void *{name}_{number}(void *unused) {{", "int a = 0, b = 0;"]
    for index, (verb, *operands) in enumerate(statements):
        target = index + int(operands[2]) if verb in ("if", "unless") else 0
        code = IN_C[verb].format(*operands, name=name, thread=number, target=target)
        lines.append(f"at_{index}: {code};")
    lines.append(f"at_{len(statements)}: kept[{number}][0] = a; kept[{number}][1] = b;")
    if number == 0:
        lines.append("int i = x, j = y, k = z; char text[99], *end = text; *end++ = '=';")
        values = ["i", "j", "k"]
        values += [f"kept[{n}][{r}]" for n in [0, *joined_by_main(program)] for r in (0, 1)]
        lines += [f"*end++ = '0' + {value};" for value in values]
        lines.append("fwrite(text, 1, end - text, stdout); fflush(stdout); _exit(0);")
    return "\n".join([*lines, "return NULL; }"])


def in_c(programs: Sequence[Program]) -> str:
    """One C program that runs whichever of them its argument numbers."""
    parts = [PRELUDE]
    for index, program in enumerate(programs):
        parts += [f"static void *p{index}_{n}(void *);" for n in range(len(program))]
        parts += [thread_in_c(f"p{index}", program, n) for n in range(len(program))]
    mains = ", ".join(f"p{index}_0" for index in range(len(programs)))
    parts.append(
        f"""int main(int argc, char **argv) {{
            static void *(*const mains[])(void *) = {{{mains}}};
            clock_gettime(CLOCK_REALTIME, &soon);
            soon.tv_nsec += 1000000;
            sem_init(&s, 0, 0);
            pthread_barrier_init(&barrier, NULL, 2);
            pipe(ends);
            mains[atoi(argv[1])](NULL);
        }}"""
    )
    return "\n".join(parts)
