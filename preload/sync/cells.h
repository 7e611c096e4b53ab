/* Small pieces of memory of one size. The runtime avoids malloc: the program's allocator may use
 * sections itself, and a new thread runs our code before the recorder has met it. */
#ifndef TRACEHOOK_SYNC_CELLS_H
#define TRACEHOOK_SYNC_CELLS_H

#define CELL_SIZE 64

/* All zeros is an empty pool. Its user provides the locking. Memory is reused, never unmapped. */
struct cells {
    union cell *spare;
};

/* Returns NULL when memory has run out. */
void *cells_take(struct cells *cells);
void cells_give(struct cells *cells, void *memory);

#endif
