#include "input/text/cells.h"

#include <inttypes.h>

#include "tracehook/format.h"

/* The first three areas have a line for each 32-bit number. The regions take the rest. */
enum area { AREA_FIRST_CELLS, AREA_SCATTERED, AREA_OBJECTS, AREA_REGIONS };

#define AREA_SIZE ((uint64_t)TH_LINE_SIZE << 32)

struct region {
    uint64_t start;
    uint64_t size;
    uint32_t location;
};

void cells_free(struct cells *cells) {
    words_free(&cells->locations);
    words_free(&cells->objects);
    free(cells->regions.items);
    free(cells->region_numbers.items);
    pair_table_free(&cells->scattered);
}

static uint64_t line_in(enum area area, uint32_t number) {
    return area * AREA_SIZE + (uint64_t)number * TH_LINE_SIZE;
}

uint64_t cells_first_address(uint32_t location) { return line_in(AREA_FIRST_CELLS, location); }

void cells_allocate(struct cells *cells, struct span location, uint64_t size) {
    const size_t known = words_count(&cells->locations);
    const uint32_t number = words_intern(&cells->locations, location);
    uint64_t start = line_in(AREA_REGIONS, 0);
    if (cells->regions.count > 0) {
        const struct region *last = &cells->regions.items[cells->regions.count - 1];
        start = (last->start + last->size + TH_LINE_SIZE - 1) / TH_LINE_SIZE * TH_LINE_SIZE;
    }
    if (number == known && size > 0 && size <= TH_ADDRESS_LIMIT - start) {
        ARRAY_PUSH(cells->regions, (struct region){start, size, number});
        ARRAY_REACH(cells->region_numbers, number);
        cells->region_numbers.items[number] = (uint32_t)cells->regions.count;
    }
}

bool cells_address(struct cells *cells, struct span location, uint64_t first, uint64_t last,
                   uint64_t *address) {
    const uint32_t number = words_intern(&cells->locations, location);
    if (number < cells->region_numbers.count && cells->region_numbers.items[number] > 0) {
        const struct region *region =
            &cells->regions.items[cells->region_numbers.items[number] - 1];
        if (last < region->size) {
            *address = region->start + first;
            return true;
        }
    }
    *address = first == 0
                   ? cells_first_address(number)
                   : line_in(AREA_SCATTERED, pair_table_intern(&cells->scattered, number, first));
    return first == last;
}

uint64_t cells_object_address(struct cells *cells, struct span object) {
    return line_in(AREA_OBJECTS, words_intern(&cells->objects, object));
}

static int compare_to_region(const void *key, const void *element) {
    const uint64_t address = *(const uint64_t *)key;
    const struct region *region = element;
    return address < region->start ? -1 : address - region->start >= region->size;
}

char *cells_name(const struct cells *cells, uint64_t address, bool with_offset) {
    const uint32_t number = (uint32_t)(address / TH_LINE_SIZE);
    struct pair cell = {number, 0};
    if (address / AREA_SIZE == AREA_OBJECTS) {
        return must_copy(words_text(&cells->objects, number));
    }
    if (address / AREA_SIZE == AREA_SCATTERED) {
        cell = cells->scattered.pairs.items[number];
    } else if (address / AREA_SIZE >= AREA_REGIONS) {
        const struct region *region = bsearch(&address, cells->regions.items, cells->regions.count,
                                              sizeof *region, compare_to_region);
        cell = (struct pair){region->location, address - region->start};
    }
    const char *location = words_text(&cells->locations, (uint32_t)cell.first);
    return with_offset ? must_format("%s[%" PRIu64 "]", location, cell.second)
                       : must_copy(location);
}
