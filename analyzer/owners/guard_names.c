#include "owners/guard_names.h"

#include <inttypes.h>

#include "base/files.h"

/* A variable of this size with locks in it is taken for an array of them. */
enum { SMALLEST_ARRAY_BYTES = 1024 };
/* Without symbols, so are this many mutexes in a row, of which some may have gone unused. */
enum { SHORTEST_ROW = 4, WIDEST_GAP = 16, MUTEX_BYTES = 40 };

struct nameless {
    struct finding_memory memory;
    size_t guard;
};

static int compare_addresses(const void *left, const void *right) {
    const uint64_t one = ((const struct nameless *)left)->memory.address;
    const uint64_t other = ((const struct nameless *)right)->memory.address;
    return (one > other) - (one < other);
}

static bool continues_row(const struct nameless *lock) {
    const uint64_t gap = lock->memory.address - lock[-1].memory.address;
    return gap % MUTEX_BYTES == 0 && gap / MUTEX_BYTES <= WIDEST_GAP;
}

static void name_rows(struct report *report, struct nameless *locks, size_t count,
                      const char **names) {
    qsort(locks, count, sizeof *locks, compare_addresses);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && continues_row(&locks[end])) {
            end++;
        }
        const struct finding_memory *start = &locks[first].memory;
        const char *name = report_text(report, "a lock in the array at %s+0x%" PRIx64,
                                       last_component(start->module), start->offset);
        for (size_t i = first; i < end && end - first >= SHORTEST_ROW; i++) {
            names[locks[i].guard] = name;
        }
    }
}

const char **guard_names(const struct usage *usage, const struct describer *describer) {
    struct report *report = describer->report;
    const char **names = report_allocate(report, usage->guards.count, sizeof *names);
    struct nameless *nameless = must_allocate(usage->guards.count + 1, sizeof *nameless);
    size_t nameless_count = 0;
    for (size_t i = 0; i < usage->guards.count; i++) {
        const struct lock_life *life = &usage->guards.items[i];
        const struct finding_memory memory =
            describe_address(describer, life->example.address, life->example.site);
        if (life->offset == ANY_OFFSET && life->origin != NO_SITE) {
            names[i] = report_text(report, "a lock in a block from %s",
                                   explain_place(describer, life->origin));
        } else if (memory.name != NULL && memory.size >= SMALLEST_ARRAY_BYTES) {
            names[i] = report_text(report, "a lock in '%s'", memory.name);
        } else {
            names[i] = explain_lock(describer, life);
        }
        if (memory.kind == MEMORY_GLOBAL && memory.name == NULL) {
            nameless[nameless_count++] = (struct nameless){memory, i};
        }
    }
    name_rows(report, nameless, nameless_count, names);
    free(nameless);
    return names;
}
