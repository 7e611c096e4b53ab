#include "generator.h"

#include "definitions.h"
#include "oracle.h"

#include <stdlib.h>

enum { MIN_LENGTH = 8, LENGTH_SPREAD = 36, ATTEMPTS_PER_EVENT = 12, BREAK_ATTEMPTS = 30 };

struct generator {
    unsigned random_state;
    struct recipe recipe;
    struct sample *trace;
    int threads;
    /* Threads below this number exist without a fork. */
    int roots;
    unsigned tolerated;
};

static int below(struct generator *generator, int bound) {
    return rand_r(&generator->random_state) % bound;
}

/* The latest event with this action and operand, or -1. */
static int latest(const struct sample *trace, enum action action, int operand) {
    int event = trace->length - 1;
    while (event >= 0 && !is(trace, event, action, operand)) {
        event--;
    }
    return event;
}

static bool exists(const struct generator *generator, int thread) {
    return thread < generator->roots || latest(generator->trace, FORK, thread) >= 0;
}

/* The thread that holds the mutex, or -1. */
static int holder(const struct sample *trace, int mutex) {
    const int acquire = latest(trace, ACQUIRE, mutex);
    return acquire > latest(trace, RELEASE, mutex) ? thread_of(trace, acquire) : -1;
}

/* Makes `step` end the thread's innermost pending section, if it has one. */
static bool end_innermost(const struct sample *trace, struct step *step) {
    for (int p = trace->length - 1; p >= 0; p--) {
        if (thread_of(trace, p) == step->thread && is_section(trace, p) &&
            close_of(trace, p) == trace->length) {
            step->action = trace->steps[p].action == OPEN ? CLOSE : UNCLAIM;
            step->operand = trace->steps[p].operand;
            return true;
        }
    }
    return false;
}

static int some_section_name(struct generator *generator) {
    const struct sample *trace = generator->trace;
    int event = below(generator, trace->length + 1);
    while (event < trace->length && trace->steps[event].action != OPEN) {
        event++;
    }
    return event < trace->length ? trace->steps[event].operand : trace->length;
}

static enum action some_action(struct generator *generator) {
    static const enum action menu[] = {
        TAU,  ALLOC, FREE, READ, READ, READ,  WRITE, WRITE, WRITE, FORK,  FORK,  FORK,
        JOIN, OPEN,  OPEN, OPEN, OPEN, CLOSE, CLOSE, CLOSE, CLOSE, CLOSE, CLOSE,
    };
    if (generator->recipe.locks && below(generator, 3) != 0) {
        return below(generator, 7) == 0 ? CLAIM : ACQUIRE;
    }
    return menu[below(generator, sizeof menu / sizeof *menu)];
}

/* A wild event takes no care to be well-formed. Returns false if the draw came to nothing. */
static bool propose(struct generator *generator, bool wild, struct step *step) {
    const struct sample *trace = generator->trace;
    *step = (struct step){.thread = below(generator, generator->threads)};
    step->action = some_action(generator);
    switch (step->action) {
    case READ:
    case WRITE:
        step->operand = below(generator, 2);
        step->offset = below(generator, 2);
        step->value = below(generator, 2);
        break;
    case ALLOC:
        step->offset = 2;
        break;
    case FORK:
    case JOIN:
        step->operand = below(generator, generator->threads);
        break;
    case OPEN:
        step->operand =
            wild && below(generator, 3) == 0 ? some_section_name(generator) : trace->length;
        break;
    case CLAIM:
        step->operand = trace->length;
        break;
    case CLOSE:
        step->operand = some_section_name(generator);
        return wild || end_innermost(trace, step);
    case ACQUIRE:
        step->operand = below(generator, 3);
        if (holder(trace, step->operand) >= 0) {
            step->action = RELEASE;
            step->thread = holder(trace, step->operand);
        }
        break;
    default:
        break;
    }
    return wild || exists(generator, step->thread);
}

/* Appends the event if the result breaks all of `wanted` and else only what is tolerated. */
static bool try_append(struct generator *generator, struct step step, unsigned wanted) {
    struct sample *trace = generator->trace;
    if (trace->length == MAX_STEPS) {
        return false;
    }
    trace->steps[trace->length++] = step;
    const unsigned broken = oracle_broken_conditions(trace);
    const bool fits = wanted ? (broken & wanted) != 0 : (broken & ~generator->tolerated) == 0;
    if (!fits || (!generator->recipe.races && oracle_racy_events(trace) != 0)) {
        trace->length--;
        return false;
    }
    generator->tolerated |= generator->recipe.reckless && broken ? ~0U : broken;
    return true;
}

static bool grow(struct generator *generator, int attempts, unsigned wanted) {
    for (; attempts > 0; attempts--) {
        const bool wild = wanted || (generator->tolerated && below(generator, 4) == 0);
        struct step step;
        if (propose(generator, wild, &step) && try_append(generator, step, wanted)) {
            return true;
        }
    }
    return false;
}

static void close_everything(struct generator *generator) {
    for (int thread = generator->threads - 1; thread >= 0; thread--) {
        struct step step = {.thread = thread};
        while (end_innermost(generator->trace, &step) && try_append(generator, step, 0)) {
        }
    }
}

void generate(unsigned seed, struct recipe recipe, struct sample *trace) {
    struct generator generator = {.random_state = seed, .recipe = recipe, .trace = trace};
    generator.threads = 2 + below(&generator, MAX_THREADS - 1);
    generator.roots = 1 + below(&generator, 2);
    const int length = MIN_LENGTH + below(&generator, LENGTH_SPREAD);
    const int break_from = below(&generator, length);

    trace->length = 0;
    for (int round = 0; round < length; round++) {
        if (recipe.condition && !generator.tolerated && round >= break_from) {
            grow(&generator, BREAK_ATTEMPTS, 1U << recipe.condition);
        }
        grow(&generator, ATTEMPTS_PER_EVENT, 0);
    }
    if (below(&generator, 4) != 0) {
        close_everything(&generator);
    }
}
