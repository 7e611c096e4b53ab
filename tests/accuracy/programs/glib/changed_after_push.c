// Racy: the sender goes on writing to a message that it has queued.
#include <glib.h>

struct message {
    int priority;
};

static gpointer receive(gpointer queue) {
    struct message *message = g_async_queue_pop(queue);
    message->priority++; // RACE
    return NULL;
}

int main(void) {
    GAsyncQueue *queue = g_async_queue_new();
    GThread *receiver = g_thread_new("receiver", receive, queue);
    struct message *message = g_new0(struct message, 1);
    g_async_queue_push(queue, message);
    message->priority = 5; // RACE
    g_thread_join(receiver);
    g_free(message);
    g_async_queue_unref(queue);
    return 0;
}
