// Race-free: whoever drops the last reference frees the buffer.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

struct buffer {
    atomic_int references;
    int size;
};

static void *use_and_drop(void *argument) {
    struct buffer *buffer = argument;
    printf("%d\n", buffer->size);
    if (atomic_fetch_sub_explicit(&buffer->references, 1, memory_order_acq_rel) == 1) {
        free(buffer);
    }
    return NULL;
}

int main(void) {
    struct buffer *buffer = malloc(sizeof *buffer);
    buffer->size = 512;
    atomic_init(&buffer->references, 3);
    pthread_t threads[3];
    for (int i = 0; i < 3; i++) {
        pthread_create(&threads[i], NULL, use_and_drop, buffer);
    }
    for (int i = 0; i < 3; i++) {
        pthread_join(threads[i], NULL);
    }
    return 0;
}
