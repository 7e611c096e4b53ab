/* The bytes on which the program has declared races harmless. All zeros is none. */
#ifndef TRACEHOOK_MODEL_BENIGN_H
#define TRACEHOOK_MODEL_BENIGN_H

#include <stdbool.h>

#include "base/address_map.h"

struct benign_range {
    uint64_t start;
    uint64_t end;
};

struct benign {
    /* Disjoint ranges, by their start. */
    struct address_map ranges;
    uint64_t count;
};

void benign_free(struct benign *benign);
void benign_add(struct benign *benign, uint64_t start, uint64_t length);
void benign_remove(struct benign *benign, uint64_t start, uint64_t length);
/* The first benign bytes from `start` up to `end`, or the empty range at `end`. */
struct benign_range benign_next(const struct benign *benign, uint64_t start, uint64_t end);
/* Those bytes of `mask` that are not benign, in the line that holds `address`. */
uint64_t benign_filter(const struct benign *benign, uint64_t address, uint64_t mask);

#endif
