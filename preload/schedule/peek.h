/* Reads the program's memory without ever faulting in the recorder. */
#ifndef TRACEHOOK_SCHEDULE_PEEK_H
#define TRACEHOOK_SCHEDULE_PEEK_H

#include <stdbool.h>
#include <stdint.h>

/* For up to a page. */
bool peek_is_possible(uint64_t address, uint64_t size);
/* Up to 8 bytes, or 0 if they cannot be read. */
uint64_t peek(uint64_t address, unsigned size);
/* When mappings may have changed. */
void peek_forget(void);

#endif
