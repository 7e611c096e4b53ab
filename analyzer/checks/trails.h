/* Trails, which the atomicity check follows along sw, and the sets of them that threads and
 * objects carry. */
#ifndef TRACEHOOK_CHECKS_TRAILS_H
#define TRACEHOOK_CHECKS_TRAILS_H

#include "model/nests.h"

/* A path that starts at a release by a member of a pending nest's tribe. */
struct trail {
    uint32_t nest;
    /* Unless NO_SECTION, this is no path of sw: it takes that nest as one step. */
    uint32_t through;
    /* It has passed through a non-member. Only then do the last two moments count. */
    bool has_left;
    struct moment out;
    struct moment first_outside;
    struct moment last_outside;
};

/* At most two for each nest, one that has left and one that has not. NULL is the empty set, and
 * free() releases a set. */
struct trails {
    size_t count;
    struct trail items[];
};

/* Sets are made by posting trails to the inbox and then emptying it. `nests` is set by the owner,
 * and the rest starts as zeros. */
struct trail_mixer {
    const struct nests *nests;
    ARRAY(struct trail) inbox;
    ARRAY(struct trail) gathered;
    ARRAY(struct nest_trails) by_nest;
};

void trail_mixer_free(struct trail_mixer *mixer);

void trails_post(struct trail_mixer *mixer, const struct trails *trails);

/* These empty the inbox: into `gathered`, into a set, or into the nest's predecessors. On the way
 * each trail brings its nest's predecessors along, and repeats and closed nests drop out. */
void trails_gather(struct trail_mixer *mixer);
void trails_deliver(struct trail_mixer *mixer, struct trails **trails);
void trails_precede(struct trail_mixer *mixer, uint32_t nest);

/* For a nest that has just closed: keeps closed nests from forming long chains. */
void trails_settle(struct trail_mixer *mixer, uint32_t nest);

#endif
