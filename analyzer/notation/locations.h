/* Divides a recorded program's addresses into the model's locations. Memory that becomes fresh is
 * a new location, so that a dump keeps its meaning when its events are reordered. */
#ifndef TRACEHOOK_NOTATION_LOCATIONS_H
#define TRACEHOOK_NOTATION_LOCATIONS_H

#include <stdbool.h>

#include "base/address_map.h"

/* A stretch of addresses that belong to one location. */
struct piece {
    uint64_t start;
    uint64_t end;
    /* The location's offset 0, and its name: a word and a number. NULL where there is none. */
    uint64_t base;
    const char *word;
    uint64_t number;
};

/* The pieces cover every address. */
struct locations {
    struct address_map pieces;
    uint64_t count;
};

void locations_init(struct locations *locations);
void locations_free(struct locations *locations);

/* Pieces are valid until the next change. */
const struct piece *locations_at(const struct locations *locations, uint64_t address);
/* Makes a range that is not empty a new location, or with a NULL word part of none. */
const struct piece *locations_add(struct locations *locations, uint64_t start, uint64_t length,
                                  const char *word);

#endif
