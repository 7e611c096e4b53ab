/* Gives the cells and synchronising objects of a text their addresses. All zeros is empty. */
#ifndef TRACEHOOK_INPUT_TEXT_CELLS_H
#define TRACEHOOK_INPUT_TEXT_CELLS_H

#include "base/pair_table.h"
#include "input/text/words.h"

struct cells {
    struct words locations;
    struct words objects;
    /* The locations whose cells are adjacent, by address, and by location one more than the
     * index of its own. */
    ARRAY(struct region) regions;
    ARRAY(uint32_t) region_numbers;
    /* The other cells, unless their offset is 0. */
    struct pair_table scattered;
};

void cells_free(struct cells *cells);

/* Makes the first `size` cells adjacent, if the location is new and there is room. */
void cells_allocate(struct cells *cells, struct span location, uint64_t size);

/* Finds the cells from offset `first` to `last`. Fails if they are several and not adjacent. */
bool cells_address(struct cells *cells, struct span location, uint64_t first, uint64_t last,
                   uint64_t *address);
/* For a location, by its number, that was never allocated: the cell at offset 0. */
uint64_t cells_first_address(uint32_t location);
uint64_t cells_object_address(struct cells *cells, struct span object);

/* The caller frees it. */
char *cells_name(const struct cells *cells, uint64_t address, bool with_offset);

#endif
