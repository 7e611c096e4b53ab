#include "model/run.h"

void run_init(struct run *run, enum trace_format format) {
    *run = (struct run){.order = order_new(), .joins_once = format == TRACE_RECORDED};
    run->objects = objects_new(run->order, &run->held);
}

void run_free(struct run *run) {
    objects_free(run->objects);
    held_free(&run->held);
    blocks_free(&run->blocks);
    benign_free(&run->benign);
    order_free(run->order);
    free(run->births.items);
}

static void fork_thread(struct run *run, const struct event *event) {
    const uint32_t child = (uint32_t)event->value;
    order_fork(run->order, event->thread, child);
    ARRAY_REACH(run->births, child);
    if (!run->births.items[child].is_forked) {
        run->births.items[child] = (struct birth){true, event->thread, event->site};
    }
}

static void let_go_of_thread(struct run *run, const struct event *event) {
    if (event->kind == EVENT_JOIN) {
        order_join(run->order, event->thread, (uint32_t)event->value);
    } else {
        order_step(run->order, event->thread);
    }
    if (run->joins_once) {
        order_forget(run->order, (uint32_t)event->value);
    }
}

static void change_memory(struct run *run, struct event *event) {
    order_step(run->order, event->thread);
    switch (event->kind) {
    case EVENT_START:
        blocks_add(&run->blocks, BLOCK_STACK, event);
        break;
    case EVENT_ALLOC:
        blocks_add(&run->blocks, BLOCK_HEAP, event);
        break;
    case EVENT_MAP:
        blocks_add(&run->blocks, BLOCK_MAPPING, event);
        break;
    case EVENT_FREE:
        event->value = blocks_end(&run->blocks, event->address, event->value);
        break;
    case EVENT_FRESH:
        if ((event->detail & FRESH_KEEPS_BLOCK) == 0) {
            blocks_forget(&run->blocks, event->address, event->value);
        }
        if ((event->detail & FRESH_KEEPS_OBJECTS) != 0) {
            return;
        }
        break;
    default:
        break;
    }
    objects_forget(run->objects, event->address, event->value);
    /* The write that ends a block is still harmless where the block was. */
    if (event->kind != EVENT_FREE && event->kind != EVENT_UNMAP) {
        benign_remove(&run->benign, event->address, event->value);
    }
}

void run_apply(struct run *run, struct event *event) {
    switch (event->kind) {
    case EVENT_END:
        objects_abandon(run->objects, event->thread);
        order_end(run->order, event->thread);
        break;
    case EVENT_GAP:
        order_gap(run->order, event->thread);
        break;
    case EVENT_CATCH_UP:
        order_catch_up(run->order, event->thread);
        break;
    case EVENT_FORK:
        fork_thread(run, event);
        break;
    case EVENT_JOIN:
    case EVENT_DETACH:
        let_go_of_thread(run, event);
        break;
    case EVENT_START:
    case EVENT_ALLOC:
    case EVENT_MAP:
    case EVENT_FREE:
    case EVENT_UNMAP:
    case EVENT_FRESH:
        change_memory(run, event);
        break;
    case EVENT_BENIGN:
        order_step(run->order, event->thread);
        if ((event->detail & TH_REVOKED) != 0) {
            benign_remove(&run->benign, event->address, event->value);
        } else {
            benign_add(&run->benign, event->address, event->value);
        }
        break;
    case EVENT_INIT:
    case EVENT_DESTROY:
    case EVENT_LOCK:
    case EVENT_UNLOCK:
    case EVENT_RELEASE:
    case EVENT_ACQUIRE:
    case EVENT_BARRIER_ARRIVE:
    case EVENT_BARRIER_LEAVE:
        objects_apply(run->objects, event);
        break;
    default:
        order_step(run->order, event->thread);
    }
}
