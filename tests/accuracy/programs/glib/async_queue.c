// Race-free: strings change owner through a GAsyncQueue.
#include <glib.h>
#include <string.h>

static gpointer produce(gpointer queue) {
    for (int i = 0; i < 500; i++) {
        g_async_queue_push(queue, g_strdup_printf("%03d", i));
    }
    return NULL;
}

int main(void) {
    GAsyncQueue *queue = g_async_queue_new();
    GThread *producer = g_thread_new("producer", produce, queue);
    size_t length = 0;
    for (int i = 0; i < 500; i++) {
        char *text = g_async_queue_pop(queue);
        length += strlen(text);
        g_free(text);
    }
    g_thread_join(producer);
    g_async_queue_unref(queue);
    return length != 1500;
}
