#include "model/objects.h"

#include "base/address_map.h"
#include "model/barrier.h"

enum { RECENT_COUNT = 1024 };

struct object {
    uint64_t address;
    struct sync_clock released;
    /* What only some acquires see: a read lock's releases, or a dead owner's end. */
    struct sync_clock aside;
    struct barrier *barrier;
    uint32_t last_locker;
};

struct objects {
    struct order *order;
    struct held *held;
    struct address_map by_address;
    /* A direct-mapped cache of `by_address`. */
    struct object *recent[RECENT_COUNT];
    struct pair_table channel_numbers;
    ARRAY(struct sync_clock) channels;
    /* By thread. */
    ARRAY(struct barrier_wait) waits;
};

struct objects *objects_new(struct order *order, struct held *held) {
    struct objects *objects = must_allocate(1, sizeof *objects);
    objects->order = order;
    objects->held = held;
    return objects;
}

static struct object **recent_entry(struct objects *objects, uint64_t address) {
    return &objects->recent[(address * 0x9e3779b97f4a7c15ULL >> 40) % RECENT_COUNT];
}

static void dispose(void *objects, void *value) {
    struct object *object = value;
    *recent_entry(objects, object->address) = NULL;
    sync_clock_free(&object->released);
    sync_clock_free(&object->aside);
    barrier_drop(object->barrier);
    free(object);
}

void objects_forget(struct objects *objects, uint64_t start, uint64_t length) {
    address_map_remove(&objects->by_address, start, length, dispose, objects);
}

void objects_free(struct objects *objects) {
    objects_forget(objects, 0, ADDRESS_MAP_END);
    address_map_free(&objects->by_address);
    for (size_t i = 0; i < objects->channels.count; i++) {
        sync_clock_free(&objects->channels.items[i]);
    }
    for (size_t i = 0; i < objects->waits.count; i++) {
        barrier_drop(objects->waits.items[i].barrier);
    }
    pair_table_free(&objects->channel_numbers);
    free(objects->channels.items);
    free(objects->waits.items);
    free(objects);
}

static struct object *object_at(struct objects *objects, uint64_t address) {
    struct object **recent = recent_entry(objects, address);
    if (*recent == NULL || (*recent)->address != address) {
        void **place = address_map_place(&objects->by_address, address);
        if (*place == NULL) {
            struct object *object = must_allocate(1, sizeof *object);
            object->address = address;
            *place = object;
        }
        *recent = *place;
    }
    return *recent;
}

static unsigned type_of(const struct event *event) { return event->detail & TH_OBJECT_MASK; }

static struct sync_clock *clock_of(struct objects *objects, const struct event *event) {
    if (type_of(event) != TH_CHANNEL) {
        return &object_at(objects, event->address)->released;
    }
    const uint32_t number = pair_table_intern(&objects->channel_numbers, event->address, 0);
    ARRAY_REACH(objects->channels, number);
    return &objects->channels.items[number];
}

static void renew(struct objects *objects, const struct event *event) {
    order_step(objects->order, event->thread);
    if (type_of(event) == TH_CHANNEL) {
        sync_clock_free(clock_of(objects, event));
        return;
    }
    objects_forget(objects, event->address, 1);
    if (event->kind == EVENT_INIT && type_of(event) == TH_BARRIER) {
        object_at(objects, event->address)->barrier = barrier_new(event->value);
    }
}

static void lock(struct objects *objects, const struct event *event) {
    struct object *object = object_at(objects, event->address);
    order_take(objects->order, event->thread, &object->released);
    const bool is_writer = type_of(event) == TH_RWLOCK && (event->detail & TH_SHARED) == 0;
    if (is_writer || (event->detail & TH_OWNER_DIED) != 0) {
        order_take(objects->order, event->thread, &object->aside);
    }
    object->last_locker = event->thread;
    held_add(objects->held, event->thread,
             (struct hold){event->address, event->site, event->detail});
}

static void unlock(struct objects *objects, const struct event *event) {
    struct object *object = object_at(objects, event->address);
    struct hold hold = {.detail = event->detail};
    if (!held_remove(objects->held, event->thread, event->address, &hold)) {
        held_remove(objects->held, object->last_locker, event->address, &hold);
    }
    order_release(objects->order, event->thread,
                  (hold.detail & TH_SHARED) != 0 ? &object->aside : &object->released);
}

static void pass_barrier(struct objects *objects, const struct event *event) {
    ARRAY_REACH(objects->waits, event->thread);
    struct barrier_wait *wait = &objects->waits.items[event->thread];
    if (event->kind == EVENT_BARRIER_ARRIVE || wait->barrier == NULL) {
        struct object *object = object_at(objects, event->address);
        if (object->barrier == NULL) {
            object->barrier = barrier_new(0);
        }
        barrier_drop(wait->barrier);
        *wait = barrier_arrive(object->barrier, objects->order, event->thread);
    }
    if (event->kind == EVENT_BARRIER_LEAVE) {
        barrier_leave(*wait, objects->order, event->thread);
        wait->barrier = NULL;
    }
}

void objects_apply(struct objects *objects, const struct event *event) {
    const bool is_signal = type_of(event) == TH_CONDITION &&
                           (event->kind == EVENT_RELEASE || event->kind == EVENT_ACQUIRE);
    if (is_signal || (event->detail & TH_REFUSED) != 0) {
        order_step(objects->order, event->thread);
        return;
    }
    switch (event->kind) {
    case EVENT_LOCK:
        lock(objects, event);
        break;
    case EVENT_UNLOCK:
        unlock(objects, event);
        break;
    case EVENT_RELEASE:
        order_release(objects->order, event->thread, clock_of(objects, event));
        break;
    case EVENT_ACQUIRE:
        order_take(objects->order, event->thread, clock_of(objects, event));
        break;
    case EVENT_BARRIER_ARRIVE:
    case EVENT_BARRIER_LEAVE:
        pass_barrier(objects, event);
        break;
    default:
        renew(objects, event);
    }
}

void objects_abandon(struct objects *objects, uint32_t thread) {
    if (thread < objects->waits.count) {
        barrier_drop(objects->waits.items[thread].barrier);
        objects->waits.items[thread].barrier = NULL;
    }
    struct hold hold;
    while (held_remove_newest(objects->held, thread, &hold)) {
        order_release(objects->order, thread, &object_at(objects, hold.address)->aside);
    }
}
