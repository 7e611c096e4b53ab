#include "input/recorded/queue.h"

static bool precedes(struct turn one, struct turn other) {
    return one.stamp != other.stamp ? one.stamp < other.stamp : one.thread < other.thread;
}

void queue_add(struct queue *queue, struct turn turn) {
    ARRAY_PUSH(queue->turns, turn);
    struct turn *turns = queue->turns.items;
    size_t at = queue->turns.count - 1;
    for (; at > 0 && precedes(turn, turns[(at - 1) / 2]); at = (at - 1) / 2) {
        turns[at] = turns[(at - 1) / 2];
    }
    turns[at] = turn;
}

static void replace_first(struct queue *queue, struct turn turn) {
    struct turn *turns = queue->turns.items;
    size_t at = 0;
    for (size_t child = 1; child < queue->turns.count; child = 2 * at + 1) {
        child += child + 1 < queue->turns.count && precedes(turns[child + 1], turns[child]);
        if (!precedes(turns[child], turn)) {
            break;
        }
        turns[at] = turns[child];
        at = child;
    }
    turns[at] = turn;
}

void queue_postpone_first(struct queue *queue, uint64_t stamp) {
    replace_first(queue, (struct turn){stamp, queue->turns.items[0].thread});
}

void queue_remove_first(struct queue *queue) {
    replace_first(queue, queue->turns.items[--queue->turns.count]);
}
