#include "schedule/peek.h"

#include "base/sys.h"

#include <string.h>

static uint64_t readable_pages[2048];

static bool is_readable(uint64_t address) {
    const uint64_t page = address / PAGE_BYTES;
    uint64_t *known = &readable_pages[page % COUNT_OF(readable_pages)];
    if (page && *known != page && sys_is_readable(page * PAGE_BYTES, sizeof(uint64_t))) {
        *known = page;
    }
    return page && *known == page;
}

bool peek_is_possible(uint64_t address, uint64_t size) {
    return is_readable(address) && is_readable(address + size - 1);
}

uint64_t peek(uint64_t address, unsigned size) {
    uint64_t value = 0;
    if (peek_is_possible(address, sizeof value)) {
        __builtin_memcpy(&value, as_pointer(address), sizeof value);
        return size < sizeof value ? value & ((1ULL << 8 * size) - 1) : value;
    }
    if (peek_is_possible(address, size)) {
        memcpy(&value, as_pointer(address), size);
    }
    return value;
}

void peek_forget(void) { memset(readable_pages, 0, sizeof readable_pages); }
