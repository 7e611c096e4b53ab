/* A short trace held in memory, for the oracle. It shares no code with the analyzer. */
#ifndef TESTS_MODEL_SAMPLE_H
#define TESTS_MODEL_SAMPLE_H

#include <stdbool.h>
#include <stdio.h>

enum { MAX_STEPS = 64, MAX_THREADS = 6 };

enum action {
    TAU,
    ALLOC,
    FREE,
    READ,
    WRITE,
    FORK,
    JOIN,
    OPEN,
    CLOSE,
    ACQUIRE,
    RELEASE,
    CLAIM,
    UNCLAIM,
    ACTION_COUNT
};

/* An event of the model. `operand` is a location, thread, section or mutex. Fields that the
 * action lacks are 0. */
struct step {
    int thread;
    enum action action;
    int operand;
    int offset;
    int value;
};

struct sample {
    int length;
    struct step steps[MAX_STEPS];
};

bool same_step(struct step left, struct step right);

/* In the text notation. */
void sample_print(const struct sample *sample, FILE *out);

/* Reads what sample_print writes. Changes `text`. */
bool sample_parse(char *text, struct sample *sample);

#endif
