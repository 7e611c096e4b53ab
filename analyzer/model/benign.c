#include "model/benign.h"

#include "base/memory.h"
#include "tracehook/format.h"

static void dispose(void *context, void *range) {
    struct benign *benign = context;
    benign->count--;
    free(range);
}

void benign_free(struct benign *benign) {
    address_map_remove(&benign->ranges, 0, ADDRESS_MAP_END, dispose, benign);
    address_map_free(&benign->ranges);
}

static void insert(struct benign *benign, uint64_t start, uint64_t end) {
    struct benign_range *range = must_allocate(1, sizeof *range);
    *range = (struct benign_range){start, end};
    *address_map_place(&benign->ranges, start) = range;
    benign->count++;
}

static void split_at(struct benign *benign, uint64_t address) {
    struct benign_range *range = address_map_floor(&benign->ranges, address);
    if (range != NULL && range->start < address && address < range->end) {
        insert(benign, address, range->end);
        range->end = address;
    }
}

void benign_remove(struct benign *benign, uint64_t start, uint64_t length) {
    if (benign->count > 0 && length > 0) {
        split_at(benign, start);
        split_at(benign, start + length);
        address_map_remove(&benign->ranges, start, length, dispose, benign);
    }
}

void benign_add(struct benign *benign, uint64_t start, uint64_t length) {
    if (length > 0) {
        benign_remove(benign, start, length);
        insert(benign, start, start + length);
    }
}

struct benign_range benign_next(const struct benign *benign, uint64_t start, uint64_t end) {
    struct benign_range first = {end, end};
    while (first.start > start) {
        const struct benign_range *range = address_map_floor(&benign->ranges, first.start - 1);
        if (range == NULL || range->end <= start) {
            break;
        }
        first.start = range->start > start ? range->start : start;
        first.end = range->end < end ? range->end : end;
    }
    return first;
}

/* The bytes of the line that lie below `address`. */
static uint64_t bytes_below(uint64_t line_start, uint64_t address) {
    if (address <= line_start) {
        return 0;
    }
    return address - line_start >= TH_LINE_SIZE ? UINT64_MAX : (1ULL << (address - line_start)) - 1;
}

uint64_t benign_filter(const struct benign *benign, uint64_t address, uint64_t mask) {
    const uint64_t line_start = address - address % TH_LINE_SIZE;
    for (uint64_t top = line_start + TH_LINE_SIZE; benign->count > 0 && top > line_start;) {
        const struct benign_range *range = address_map_floor(&benign->ranges, top - 1);
        if (range == NULL) {
            break;
        }
        mask &= ~bytes_below(line_start, range->end) | bytes_below(line_start, range->start);
        top = range->start;
    }
    return mask;
}
