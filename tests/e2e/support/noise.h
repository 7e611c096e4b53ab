/* Race-free work whose log is several megabytes, however it is compressed. */
#ifndef TRACEHOOK_E2E_NOISE_H
#define TRACEHOOK_E2E_NOISE_H

#include "support.h"

static void make_noise(void) {
    enum { BYTES = 1 << 22, BATCHES = 2000, BATCH = 1000 };
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static volatile char bytes[BYTES];
    static uint64_t state;
    for (int batch = 0; batch < BATCHES; batch++) {
        pthread_mutex_lock(&mutex);
        for (int i = 0; i < BATCH; i++) {
            state = state * 6364136223846793005U + 1;
            bytes[(state >> 33) % BYTES] = 1;
        }
        pthread_mutex_unlock(&mutex);
    }
    use(bytes[0]);
}

#endif
