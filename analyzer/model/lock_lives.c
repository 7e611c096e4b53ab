#include "model/lock_lives.h"

void lock_lives_free(struct lock_lives *lives) {
    address_map_free(&lives->by_address);
    free(lives->all.items);
    free(lives->spare_numbers.items);
}

static uint32_t begin_life(struct lock_lives *lives, struct hold hold) {
    const struct block *block = blocks_find(lives->blocks, hold.address);
    struct lock_life life = {.example = hold, .abandoned_by = NO_THREAD, .is_lent = true};
    if (block != NULL && block->kind == BLOCK_HEAP && !block->is_freed) {
        life.origin = block->site;
        life.offset = hold.address - block->start;
    }
    lives->alive++;
    if (lives->spare_numbers.count == 0) {
        ARRAY_PUSH(lives->all, life);
        return (uint32_t)lives->all.count - 1;
    }
    const uint32_t number = lives->spare_numbers.items[--lives->spare_numbers.count];
    *lock_life_at(lives, number) = life;
    return number;
}

uint32_t lock_life_borrow(struct lock_lives *lives, struct hold hold) {
    uint32_t *recent = &lives->recent[(hold.address * 0x9e3779b97f4a7c15ULL >> 40) % RECENT_LIVES];
    const struct lock_life *life = *recent < lives->all.count ? lock_life_at(lives, *recent) : NULL;
    if (life == NULL || life->example.address != hold.address || life->is_over) {
        void **place = address_map_place(&lives->by_address, hold.address);
        if (*place == NULL) {
            *place = (void *)((uintptr_t)begin_life(lives, hold) + 1);
        }
        *recent = (uint32_t)((uintptr_t)*place - 1);
    }
    uint8_t *detail = &lock_life_at(lives, *recent)->example.detail;
    *detail = *detail == UNKNOWN_LOCK ? hold.detail : *detail;
    return *recent;
}

uint32_t lock_life_number(struct lock_lives *lives, struct hold hold) {
    const uint32_t number = lock_life_borrow(lives, hold);
    lock_life_at(lives, number)->is_lent = false;
    return number;
}

void lock_life_give_back(struct lock_lives *lives, uint32_t number) {
    struct lock_life *life = lock_life_at(lives, number);
    if (life->is_over && life->is_lent) {
        life->is_lent = false;
        ARRAY_PUSH(lives->spare_numbers, number);
    }
}

bool ends_objects(const struct event *event, uint64_t *length) {
    switch (event->kind) {
    case EVENT_START:
    case EVENT_ALLOC:
    case EVENT_MAP:
    case EVENT_FREE:
    case EVENT_UNMAP:
        *length = event->value;
        return true;
    case EVENT_FRESH:
        *length = event->value;
        return (event->detail & FRESH_KEEPS_OBJECTS) == 0;
    case EVENT_INIT:
    case EVENT_DESTROY:
        *length = 1;
        return (event->detail & TH_REFUSED) == 0 && (event->detail & TH_OBJECT_MASK) != TH_CHANNEL;
    default:
        return false;
    }
}

static void end_life(void *context, void *value) {
    struct lock_lives *lives = context;
    lock_life_at(lives, (uint32_t)((uintptr_t)value - 1))->is_over = true;
    lives->alive--;
}

/* A program may name a lock as an owner first and initialise it then. */
static bool is_only_named(const struct lock_lives *lives, uint64_t address) {
    const uintptr_t value = (uintptr_t)address_map_floor(&lives->by_address, address);
    const struct lock_life *life = value != 0 ? lock_life_at(lives, (uint32_t)value - 1) : NULL;
    return life != NULL && life->example.address == address && !life->is_nested &&
           life->abandoned_by == NO_THREAD;
}

void lock_lives_apply(struct lock_lives *lives, const struct event *event) {
    uint64_t length = 0;
    if (lives->alive > 0 && ends_objects(event, &length) &&
        !(event->kind == EVENT_INIT && is_only_named(lives, event->address))) {
        address_map_remove(&lives->by_address, event->address, length, end_life, lives);
    }
    if (event->kind == EVENT_INIT && event->detail == TH_MONITOR) {
        const struct hold hold = {event->address, event->site, TH_MONITOR};
        const uint32_t number = lock_life_number(lives, hold);
        lock_life_at(lives, number)->origin = event->site;
    }
}
