#include "cells.h"

#include <stddef.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { CELLS_PER_MAPPING = 256 };

union cell {
    union cell *next;
    char bytes[CELL_SIZE];
};

static void grow(struct cells *cells) {
    const long address = syscall(SYS_mmap, NULL, CELLS_PER_MAPPING * sizeof(union cell),
                                 PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0L);
    if (address == -1) {
        return;
    }
    union cell *fresh = (union cell *)address;
    for (size_t i = 0; i < CELLS_PER_MAPPING; i++) {
        cells_give(cells, &fresh[i]);
    }
}

void *cells_take(struct cells *cells) {
    if (!cells->spare) {
        grow(cells);
    }
    union cell *cell = cells->spare;
    if (cell) {
        cells->spare = cell->next;
    }
    return cell;
}

void cells_give(struct cells *cells, void *memory) {
    union cell *cell = memory;
    cell->next = cells->spare;
    cells->spare = cell;
}
