// Race-free: double-checked initialisation. The late thread takes only the fast path.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct settings {
    int retries;
};

static struct settings *_Atomic instance;
static pthread_mutex_t instance_lock = PTHREAD_MUTEX_INITIALIZER;

static struct settings *get_settings(void) {
    struct settings *settings = atomic_load_explicit(&instance, memory_order_acquire);
    if (settings == NULL) {
        pthread_mutex_lock(&instance_lock);
        settings = atomic_load_explicit(&instance, memory_order_relaxed);
        if (settings == NULL) {
            settings = malloc(sizeof *settings);
            settings->retries = 3;
            atomic_store_explicit(&instance, settings, memory_order_release);
        }
        pthread_mutex_unlock(&instance_lock);
    }
    return settings;
}

static void *come_late(void *unused) {
    usleep(30000);
    printf("%d\n", get_settings()->retries);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, come_late, NULL);
    printf("%d\n", get_settings()->retries);
    return pthread_join(thread, NULL);
}
