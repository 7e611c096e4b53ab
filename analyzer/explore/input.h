/* Gives every run the same standard input. A file is opened again for each. What comes through a
 * pipe is kept, and only waited for if the program wants it. A terminal counts as empty. */
#ifndef TRACEHOOK_EXPLORE_INPUT_H
#define TRACEHOOK_EXPLORE_INPUT_H

#include <stdint.h>
#include <sys/types.h>

#include "base/error.h"

struct input {
    enum { INPUT_NONE, INPUT_FILE, INPUT_PIPE } kind;
    off_t start;
    uint64_t size;
    ARRAY(char) data;
    /* More may come. */
    bool is_open;
};

void input_start(struct input *input);
/* Reads until the end, until there are `wanted` bytes, or until nothing has come for a while. */
void input_gather(struct input *input, uint64_t wanted, int patience_ms);
/* A new descriptor, or -1. */
int input_open(const struct input *input, struct error *error);
void input_free(struct input *input);

#endif
