/* What the sequences did to each byte of their windows, from two independent sources. */
#ifndef TRACEHOOK_DIFFERENTIAL_FOOTPRINT_H
#define TRACEHOOK_DIFFERENTIAL_FOOTPRINT_H

#include "machine.h"

enum byte_mark {
    WAS_READ = 1,
    WAS_WRITTEN = 2,
    /* A locked instruction's word begins here. */
    WAS_LOCKED = 4,
};

struct footprint {
    uint8_t marks[SEQUENCES * WINDOW_SIZE];
};

/* Runs a sequence natively, one instruction at a time, and marks what the generator said that each
 * would touch. */
struct state run_with_oracle(size_t number, struct footprint *footprint);

/* Marks what the one trace in the folder says that the image's code did: in each sequence's last
 * run, which goes through the filter, and in the runs before. */
void read_logged_footprints(const char *folder, struct footprint *earlier, struct footprint *last);

#endif
