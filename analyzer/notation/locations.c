#include "notation/locations.h"

#include "base/memory.h"

static const struct piece *insert(struct locations *locations, struct piece piece) {
    struct piece *copy = must_allocate(1, sizeof *copy);
    *copy = piece;
    *address_map_place(&locations->pieces, piece.start) = copy;
    return copy;
}

static void dispose(void *unused, void *piece) {
    (void)unused;
    free(piece);
}

void locations_init(struct locations *locations) {
    *locations = (struct locations){0};
    insert(locations, (struct piece){.end = ADDRESS_MAP_END});
}

void locations_free(struct locations *locations) {
    address_map_remove(&locations->pieces, 0, ADDRESS_MAP_END, dispose, NULL);
    address_map_free(&locations->pieces);
}

const struct piece *locations_at(const struct locations *locations, uint64_t address) {
    return address_map_floor(&locations->pieces, address);
}

static void split_at(struct locations *locations, uint64_t address) {
    struct piece *lower = address_map_floor(&locations->pieces, address);
    if (lower->start < address) {
        struct piece upper = *lower;
        lower->end = upper.start = address;
        insert(locations, upper);
    }
}

const struct piece *locations_add(struct locations *locations, uint64_t start, uint64_t length,
                                  const char *word) {
    split_at(locations, start);
    split_at(locations, start + length);
    address_map_remove(&locations->pieces, start, length, dispose, NULL);
    locations->count += word != NULL;
    return insert(locations, (struct piece){start, start + length, start, word, locations->count});
}
