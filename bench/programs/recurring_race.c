/* Usage: recurring_race SECONDS MICROSECONDS spin|sleep
 *
 * Two threads add to one counter without a lock, each once in so many microseconds. */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static volatile long counter;
static double end;
static double period;
static bool sleeps;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

/* The pauses vary, so that the threads do not keep in step. */
static void *work(void *seed) {
    for (double time; (time = now()) < end;) {
        const double pause = period * 2 * rand_r(seed) / RAND_MAX;
        if (sleeps) {
            usleep((useconds_t)pause);
        }
        while (now() < time + pause) {
        }
        counter++;
    }
    return NULL;
}

int main(int argc, char **argv) {
    if (argc != 4) {
        (void)fputs("usage: recurring_race SECONDS MICROSECONDS spin|sleep\n", stderr);
        return 2;
    }
    end = now() + strtod(argv[1], NULL) * 1e6;
    period = strtod(argv[2], NULL);
    sleeps = strcmp(argv[3], "sleep") == 0;
    unsigned seeds[] = {1, 2};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) {
        pthread_create(&threads[i], NULL, work, &seeds[i]);
    }
    for (int i = 0; i < 2; i++) {
        pthread_join(threads[i], NULL);
    }
    return 0;
}
