#include "input/sampled/past.h"

/* The recorder's channels are odd. */
#define SECTIONS_CHANNEL 0

static void insert_before_last(struct batch *batch, struct event event) {
    batch->events[batch->event_count] = batch->events[batch->event_count - 1];
    batch->events[batch->event_count++ - 1] = event;
}

void allow_for_the_past(struct batch *batch) {
    struct event *event = &batch->events[batch->event_count - 1];
    struct event added = {
        .thread = event->thread, .site = event->site, .position = event->position};
    switch (event->kind) {
    case EVENT_JOIN:
        added.kind = EVENT_CATCH_UP;
        *event = added;
        break;
    case EVENT_LOCK:
        if ((event->detail & TH_OWNER_DIED) != 0) {
            added.kind = EVENT_CATCH_UP;
            insert_before_last(batch, added);
        }
        break;
    case EVENT_SECTION_OPEN:
    case EVENT_SECTION_CLOSE:
        added.kind = EVENT_RELEASE;
        added.detail = TH_CHANNEL;
        added.address = SECTIONS_CHANNEL;
        *event = added;
        added.kind = EVENT_ACQUIRE;
        insert_before_last(batch, added);
        break;
    case EVENT_FREE:
        /* A thread that was inside malloc when it came may be given the block unseen. */
        added = *event;
        added.kind = EVENT_FRESH;
        added.detail = FRESH_KEEPS_OBJECTS | FRESH_KEEPS_BLOCK;
        batch->events[batch->event_count++] = added;
        break;
    case EVENT_CLAIM_OPEN:
    case EVENT_CLAIM_CLOSE:
    case EVENT_FORK:
    case EVENT_DETACH:
    case EVENT_WAIT:
    case EVENT_OWN:
    case EVENT_END:
    case EVENT_GAP:
        *event = added;
        break;
    default:
        break;
    }
}
