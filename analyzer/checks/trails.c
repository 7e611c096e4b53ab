#include "checks/trails.h"

#include <string.h>

struct nest_trails {
    /* Trails of unrelated nests that reached the owner: those nests must come first. */
    struct trails *predecessors;
    /* While gathering: one more than the index of its trail that has not left, and that has. */
    uint32_t gathered_at[2];
    bool is_expanded;
};

void trail_mixer_free(struct trail_mixer *mixer) {
    for (size_t i = 0; i < mixer->by_nest.count; i++) {
        free(mixer->by_nest.items[i].predecessors);
    }
    free(mixer->by_nest.items);
    free(mixer->inbox.items);
    free(mixer->gathered.items);
}

void trails_post(struct trail_mixer *mixer, const struct trails *trails) {
    for (size_t i = 0; trails != NULL && i < trails->count; i++) {
        ARRAY_PUSH(mixer->inbox, trails->items[i]);
    }
}

/* A true path beats a cycle, and a later way out blames a tighter section. */
static bool is_better(const struct trail *trail, const struct trail *other) {
    if ((trail->through == NO_SECTION) != (other->through == NO_SECTION)) {
        return trail->through == NO_SECTION;
    }
    return trail->out.position > other->out.position;
}

static void post_predecessors(struct trail_mixer *mixer, struct trail carrier) {
    const size_t first = mixer->inbox.count;
    trails_post(mixer, mixer->by_nest.items[carrier.nest].predecessors);
    for (size_t i = first; i < mixer->inbox.count; i++) {
        mixer->inbox.items[i].through = carrier.nest;
        mixer->inbox.items[i].last_outside = carrier.has_left ? carrier.last_outside : carrier.out;
    }
}

void trails_gather(struct trail_mixer *mixer) {
    mixer->gathered.count = 0;
    for (size_t i = 0; i < mixer->inbox.count; i++) {
        const struct trail trail = mixer->inbox.items[i];
        ARRAY_REACH(mixer->by_nest, trail.nest);
        struct nest_trails *nest = &mixer->by_nest.items[trail.nest];
        if (!nest->is_expanded) {
            nest->is_expanded = true;
            post_predecessors(mixer, trail);
        }
        uint32_t *at = &nest->gathered_at[trail.has_left];
        if (*at == 0 && nest_is_pending(mixer->nests, trail.nest)) {
            ARRAY_PUSH(mixer->gathered, trail);
            *at = (uint32_t)mixer->gathered.count;
        } else if (*at > 0 && is_better(&trail, &mixer->gathered.items[*at - 1])) {
            mixer->gathered.items[*at - 1] = trail;
        }
    }
    while (mixer->inbox.count > 0) {
        struct nest_trails *nest =
            &mixer->by_nest.items[mixer->inbox.items[--mixer->inbox.count].nest];
        *nest = (struct nest_trails){.predecessors = nest->predecessors};
    }
}

/* Replaces a set by what was gathered. */
static struct trails *store(const struct trail_mixer *mixer, struct trails *trails) {
    const size_t count = mixer->gathered.count;
    if (count == 0) {
        free(trails);
        return NULL;
    }
    if (trails == NULL || trails->count != count) {
        trails = must_resize(trails, 1, sizeof *trails + count * sizeof *trails->items);
    }
    trails->count = count;
    memcpy(trails->items, mixer->gathered.items, count * sizeof *trails->items);
    return trails;
}

void trails_deliver(struct trail_mixer *mixer, struct trails **trails) {
    if (mixer->inbox.count > 0) {
        trails_post(mixer, *trails);
        trails_gather(mixer);
        *trails = store(mixer, *trails);
    }
}

void trails_precede(struct trail_mixer *mixer, uint32_t nest) {
    ARRAY_REACH(mixer->by_nest, nest);
    trails_post(mixer, mixer->by_nest.items[nest].predecessors);
    trails_gather(mixer);
    mixer->by_nest.items[nest].predecessors = store(mixer, mixer->by_nest.items[nest].predecessors);
}

void trails_settle(struct trail_mixer *mixer, uint32_t nest) {
    if (nest < mixer->by_nest.count) {
        trails_precede(mixer, nest);
    }
}
