#include "base/crew.h"

#include <pthread.h>
#include <sched.h>

#include "base/memory.h"

struct crew {
    ARRAY(pthread_t) threads;
    pthread_mutex_t lock;
    pthread_cond_t has_work;
    pthread_cond_t is_done;
    crew_job *job;
    void *context;
    size_t parts;
    size_t started;
    size_t finished;
    bool is_dismissed;
};

/* Holds the lock, except while it works. */
static void take_parts(struct crew *crew) {
    while (crew->started < crew->parts) {
        const size_t part = crew->started++;
        pthread_mutex_unlock(&crew->lock);
        crew->job(crew->context, part);
        pthread_mutex_lock(&crew->lock);
        if (++crew->finished == crew->parts) {
            pthread_cond_signal(&crew->is_done);
        }
    }
}

static void *serve(void *argument) {
    struct crew *crew = argument;
    pthread_mutex_lock(&crew->lock);
    for (take_parts(crew); !crew->is_dismissed; take_parts(crew)) {
        pthread_cond_wait(&crew->has_work, &crew->lock);
    }
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

struct crew *crew_new(size_t most) {
    struct crew *crew = must_allocate(1, sizeof *crew);
    *crew = (struct crew){.lock = PTHREAD_MUTEX_INITIALIZER,
                          .has_work = PTHREAD_COND_INITIALIZER,
                          .is_done = PTHREAD_COND_INITIALIZER};
    cpu_set_t allowed;
    const size_t cores =
        sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : most;
    pthread_t thread;
    for (size_t i = 1; i < most && i < cores && pthread_create(&thread, NULL, serve, crew) == 0;
         i++) {
        ARRAY_PUSH(crew->threads, thread);
    }
    return crew;
}

void crew_free(struct crew *crew) {
    if (crew == NULL) {
        return;
    }
    pthread_mutex_lock(&crew->lock);
    crew->is_dismissed = true;
    pthread_cond_broadcast(&crew->has_work);
    pthread_mutex_unlock(&crew->lock);
    for (size_t i = 0; i < crew->threads.count; i++) {
        pthread_join(crew->threads.items[i], NULL);
    }
    free(crew->threads.items);
    free(crew);
}

void crew_run(struct crew *crew, crew_job *job, void *context, size_t parts) {
    pthread_mutex_lock(&crew->lock);
    crew->job = job;
    crew->context = context;
    crew->parts = parts;
    crew->started = crew->finished = 0;
    pthread_cond_broadcast(&crew->has_work);
    take_parts(crew);
    while (crew->finished < parts) {
        pthread_cond_wait(&crew->is_done, &crew->lock);
    }
    pthread_mutex_unlock(&crew->lock);
}
