#include "model/order.h"

#include "base/memory.h"

/* A new thread tries so many of the latest vacancies, and as many of the others in turn. */
enum { SLOTS_TRIED = 256 };

struct tenancy {
    uint64_t since;
    uint32_t thread;
};

/* A slot's time only rises, from tenant to tenant. */
struct slot {
    uint64_t time;
    /* The latest time that order_now() gave out. */
    uint64_t used;
    ARRAY(struct tenancy) tenants;
};

struct thread {
    struct clock clock;
    /* From forks, for the thread's next event. */
    struct clock inherited;
    /* Changes whenever the thread learns something. */
    uint64_t version;
    uint32_t slot;
    bool has_slot;
    /* It has a slot and nothing to inherit. */
    bool is_ready;
    bool is_forgotten;
};

struct order {
    ARRAY(struct thread) threads;
    ARRAY(struct slot) slots;
    /* For each slot without a tenant, its last used epoch. */
    ARRAY(uint64_t) vacancies;
    size_t rover;
    bool has_gap;
    struct order_watcher *watcher;
};

struct order *order_new(void) {
    return must_allocate(1, sizeof(struct order));
}

void order_free(struct order *order) {
    for (size_t i = 0; i < order->threads.count; i++) {
        clock_free(&order->threads.items[i].clock);
        clock_free(&order->threads.items[i].inherited);
    }
    for (size_t i = 0; i < order->slots.count; i++) {
        free(order->slots.items[i].tenants.items);
    }
    free(order->threads.items);
    free(order->slots.items);
    free(order->vacancies.items);
    free(order);
}

void order_watch(struct order *order, struct order_watcher *watcher) { order->watcher = watcher; }

static void tick(struct order *order, struct thread *thread) {
    clock_set(&thread->clock, thread->slot, ++order->slots.items[thread->slot].time);
}

static void learn(struct thread *thread, const struct clock *clock) {
    clock_join(&thread->clock, clock);
    thread->version++;
}

static void learn_everything(struct order *order, struct thread *learner) {
    for (uint32_t i = (uint32_t)order->slots.count; i-- > 0;) {
        struct slot *slot = &order->slots.items[i];
        struct thread *tenant =
            &order->threads.items[slot->tenants.items[slot->tenants.count - 1].thread];
        clock_set(&learner->clock, i, slot->time);
        if (tenant->has_slot && tenant->slot == i) {
            tick(order, tenant);
        }
    }
    learner->version++;
}

/* Whoever knows a tenant's time appears to know all that earlier tenants did. That is true only if
 * the new tenant knows it. */
static uint32_t find_slot(struct order *order, const struct clock *knowledge) {
    const size_t count = order->vacancies.count;
    for (size_t tried = 0; tried < count && tried < 2 * SLOTS_TRIED; tried++) {
        const size_t at = tried < SLOTS_TRIED ? count - 1 - tried : order->rover++ % count;
        const uint64_t last = order->vacancies.items[at];
        if (epoch_time(last) == 0 || clock_knows(knowledge, last)) {
            order->vacancies.items[at] = order->vacancies.items[--order->vacancies.count];
            return epoch_slot(last);
        }
    }
    ARRAY_PUSH(order->slots, (struct slot){0});
    return (uint32_t)order->slots.count - 1;
}

static void make_ready(struct order *order, uint32_t index) {
    struct thread *thread = &order->threads.items[index];
    if (order->has_gap && thread->inherited.size == 0) {
        learn_everything(order, thread);
    }
    if (thread->clock.size == 0) {
        thread->clock = thread->inherited;
        thread->inherited = (struct clock){0};
    }
    learn(thread, &thread->inherited);
    clock_free(&thread->inherited);
    if (!thread->has_slot) {
        thread->slot = find_slot(order, &thread->clock);
        thread->has_slot = true;
        struct slot *slot = &order->slots.items[thread->slot];
        clock_set(&thread->clock, thread->slot, ++slot->time);
        ARRAY_PUSH(slot->tenants, (struct tenancy){slot->time, index});
    }
    thread->is_ready = true;
}

static inline struct thread *step(struct order *order, uint32_t index) {
    ARRAY_REACH(order->threads, index);
    if (!order->threads.items[index].is_ready) {
        make_ready(order, index);
    }
    return &order->threads.items[index];
}

static void vacate(struct order *order, struct thread *thread) {
    if (thread->has_slot) {
        ARRAY_PUSH(order->vacancies, epoch_of(thread->slot, order->slots.items[thread->slot].used));
        thread->has_slot = false;
        thread->is_ready = false;
    }
}

void order_step(struct order *order, uint32_t thread) { step(order, thread); }

void order_fork(struct order *order, uint32_t thread, uint32_t child) {
    ARRAY_REACH(order->threads, child);
    struct thread *parent = step(order, thread);
    clock_join(&order->threads.items[child].inherited, &parent->clock);
    order->threads.items[child].is_ready = false;
    tick(order, parent);
}

void order_join(struct order *order, uint32_t thread, uint32_t joined) {
    ARRAY_REACH(order->threads, joined);
    struct thread *joiner = step(order, thread);
    if (order->has_gap) {
        learn_everything(order, joiner);
    }
    if (joined != thread) {
        vacate(order, &order->threads.items[joined]);
        learn(joiner, &order->threads.items[joined].clock);
    }
}

void order_end(struct order *order, uint32_t thread) {
    struct thread *ended = step(order, thread);
    vacate(order, ended);
    if (ended->is_forgotten) {
        clock_free(&ended->clock);
    }
}

void order_forget(struct order *order, uint32_t thread) {
    ARRAY_REACH(order->threads, thread);
    struct thread *forgotten = &order->threads.items[thread];
    forgotten->is_forgotten = true;
    if (!forgotten->has_slot) {
        clock_free(&forgotten->clock);
    }
}

void order_gap(struct order *order, uint32_t thread) {
    order_end(order, thread);
    order->has_gap = true;
}

/* It learns first, so that it can take any vacant slot. */
void order_catch_up(struct order *order, uint32_t thread) {
    ARRAY_REACH(order->threads, thread);
    learn_everything(order, &order->threads.items[thread]);
    step(order, thread);
}

void order_release(struct order *order, uint32_t thread, struct sync_clock *object) {
    struct thread *releaser = step(order, thread);
    const bool knows_object = object->peer == thread + 1 || object->clock.size == 0;
    if (object->peer == thread + 1 && object->peer_version == releaser->version) {
        clock_set(&object->clock, releaser->slot, order->slots.items[releaser->slot].time);
    } else {
        clock_join(&object->clock, &releaser->clock);
        object->peer = knows_object ? thread + 1 : 0;
        object->peer_version = releaser->version;
    }
    tick(order, releaser);
    if (order->watcher != NULL) {
        order->watcher->released(order->watcher, thread, &object->trails);
    }
}

void order_acquire(struct order *order, uint32_t thread, const struct sync_clock *object) {
    struct thread *acquirer = step(order, thread);
    if (order->has_gap) {
        learn_everything(order, acquirer);
    } else if (object->peer != thread + 1 && object->clock.size > 0) {
        learn(acquirer, &object->clock);
    }
    if (object->trails != NULL && order->watcher != NULL) {
        order->watcher->acquired(order->watcher, thread, object->trails);
    }
}

void order_take(struct order *order, uint32_t thread, struct sync_clock *object) {
    order_acquire(order, thread, object);
    if (object->peer != thread + 1) {
        object->peer = thread + 1;
        object->peer_version = 0;
    }
}

void order_forward(struct order *order, const struct sync_clock *from, struct sync_clock *to) {
    clock_join(&to->clock, &from->clock);
    to->peer = 0;
    if (order->watcher != NULL) {
        order->watcher->forwarded(order->watcher, from->trails, &to->trails);
    }
}

void sync_clock_free(struct sync_clock *object) {
    free(object->trails);
    clock_free(&object->clock);
    *object = (struct sync_clock){0};
}

uint64_t order_now(struct order *order, uint32_t thread) {
    const uint32_t index = step(order, thread)->slot;
    struct slot *slot = &order->slots.items[index];
    slot->used = slot->time;
    return epoch_of(index, slot->time);
}

uint64_t order_advance(struct order *order, uint32_t thread) {
    tick(order, step(order, thread));
    return order_now(order, thread);
}

const struct clock *order_clock(struct order *order, uint32_t thread) {
    return &step(order, thread)->clock;
}

uint32_t order_thread_of(const struct order *order, uint64_t epoch) {
    const struct slot *slot = &order->slots.items[epoch_slot(epoch)];
    size_t low = 0;
    for (size_t high = slot->tenants.count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        if (slot->tenants.items[middle].since <= epoch_time(epoch)) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return slot->tenants.items[low].thread;
}
