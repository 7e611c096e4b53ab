#include "model/estates.h"

static void dispose(void *context, void *estate) {
    struct estates *estates = context;
    estates->count--;
    free(estate);
}

void estates_free(struct estates *estates) {
    address_map_remove(&estates->by_start, 0, ADDRESS_MAP_END, dispose, estates);
    address_map_free(&estates->by_start);
}

static void insert(struct estates *estates, struct estate estate) {
    struct estate *copy = must_allocate(1, sizeof *copy);
    *copy = estate;
    *address_map_place(&estates->by_start, estate.start) = copy;
    estates->count++;
}

static void split_at(struct estates *estates, uint64_t address) {
    struct estate *lower = address_map_floor(&estates->by_start, address);
    if (lower != NULL && lower->start < address && address < lower->end) {
        struct estate upper = *lower;
        upper.start = lower->end = address;
        insert(estates, upper);
    }
}

void estates_remove(struct estates *estates, uint64_t start, uint64_t end) {
    if (estates_last_in(estates, start, end) != NULL) {
        split_at(estates, start);
        split_at(estates, end);
        address_map_remove(&estates->by_start, start, end - start, dispose, estates);
    }
}

void estates_add(struct estates *estates, struct estate estate) {
    if (estate.start < estate.end) {
        estates_remove(estates, estate.start, estate.end);
        insert(estates, estate);
    }
}
