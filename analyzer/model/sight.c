#include "model/sight.h"

#define EMPTY_VIEW 0U
/* Stands for a cell's writes of all values. */
#define ANY_VALUE UINT64_MAX

/* A binary trie. The way to thread T is spelled by the bits of T + 1, lowest first, without the
 * highest. */
struct view_node {
    uint64_t position;
    uint32_t branches[2];
};

void sight_free(struct sight *sight) {
    free(sight->nodes.items);
    free(sight->thread_views.items);
    pair_table_free(&sight->writes);
    free(sight->write_views.items);
}

static uint32_t add_node(struct sight *sight, struct view_node node) {
    ARRAY_PUSH(sight->nodes, node);
    return (uint32_t)sight->nodes.count - 1;
}

static uint32_t with_fork(struct sight *sight, uint32_t view, uint64_t way, uint64_t position) {
    struct view_node node = sight->nodes.items[view];
    if (way == 1) {
        node.position = position;
    } else {
        node.branches[way & 1] = with_fork(sight, node.branches[way & 1], way >> 1, position);
    }
    return add_node(sight, node);
}

static bool same_node(struct view_node left, struct view_node right) {
    return left.position == right.position && left.branches[0] == right.branches[0] &&
           left.branches[1] == right.branches[1];
}

static uint32_t unite(struct sight *sight, uint32_t left, uint32_t right) {
    if (left == right || left == EMPTY_VIEW || right == EMPTY_VIEW) {
        return left | right;
    }
    const struct view_node first = sight->nodes.items[left];
    const struct view_node second = sight->nodes.items[right];
    struct view_node both = {.position = first.position > second.position ? first.position
                                                                          : second.position};
    for (size_t i = 0; i < COUNT_OF(both.branches); i++) {
        both.branches[i] = unite(sight, first.branches[i], second.branches[i]);
    }
    if (same_node(both, second)) {
        return right;
    }
    return same_node(both, first) ? left : add_node(sight, both);
}

static uint32_t view_of(const struct sight *sight, uint32_t thread) {
    return thread < sight->thread_views.count ? sight->thread_views.items[thread] : EMPTY_VIEW;
}

static void show(struct sight *sight, uint32_t thread, uint32_t view) {
    ARRAY_REACH(sight->thread_views, thread);
    sight->thread_views.items[thread] = unite(sight, sight->thread_views.items[thread], view);
}

static void leave_view(struct sight *sight, const struct event *write, uint64_t value) {
    const uint32_t number = pair_table_intern(&sight->writes, write->address, value);
    ARRAY_REACH(sight->write_views, number);
    sight->write_views.items[number] =
        unite(sight, sight->write_views.items[number], view_of(sight, write->thread));
}

static void take_view(struct sight *sight, const struct event *read, uint64_t value) {
    const uint32_t number = pair_table_find(&sight->writes, read->address, value);
    if (number != NO_PAIR) {
        show(sight, read->thread, sight->write_views.items[number]);
    }
}

void sight_observe(struct sight *sight, const struct event *event) {
    if (event->kind == EVENT_FORK) {
        ARRAY_REACH(sight->nodes, EMPTY_VIEW);
        const uint32_t view =
            with_fork(sight, view_of(sight, event->thread), event->thread + 1ULL, event->position);
        show(sight, event->thread, view);
        show(sight, (uint32_t)event->value, view);
    } else if (event->kind == EVENT_WRITE && view_of(sight, event->thread) != EMPTY_VIEW) {
        leave_view(sight, event, event->name);
        leave_view(sight, event, ANY_VALUE);
    } else if (event->kind == EVENT_READ && event->name == NO_NAME) {
        take_view(sight, event, ANY_VALUE);
    } else if (event->kind == EVENT_READ) {
        take_view(sight, event, event->name);
        take_view(sight, event, NO_NAME);
    }
}

bool sight_has_seen(const struct sight *sight, uint32_t thread, struct moment fork) {
    uint32_t view = view_of(sight, thread);
    for (uint64_t way = fork.thread + 1ULL; way > 1 && view != EMPTY_VIEW; way >>= 1) {
        view = sight->nodes.items[view].branches[way & 1];
    }
    return view != EMPTY_VIEW && sight->nodes.items[view].position >= fork.position;
}
