/* A producer passes messages to a consumer through a bounded queue with condition variables. */
#include "workload.h"

enum { CAPACITY = 256, WORDS = 8, MESSAGES = 1000000 };

struct message {
    uint64_t words[WORDS];
};

static struct message slots[CAPACITY];
static long head;
static long tail;
static long messages;
static uint64_t sum;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t has_room = PTHREAD_COND_INITIALIZER;
static pthread_cond_t has_message = PTHREAD_COND_INITIALIZER;

static void put(uint64_t *state) {
    pthread_mutex_lock(&mutex);
    while (head - tail == CAPACITY) {
        pthread_cond_wait(&has_room, &mutex);
    }
    for (int i = 0; i < WORDS; i++) {
        slots[head % CAPACITY].words[i] = next_random(state);
    }
    head++;
    pthread_cond_signal(&has_message);
    pthread_mutex_unlock(&mutex);
}

static void take(void) {
    pthread_mutex_lock(&mutex);
    while (head == tail) {
        pthread_cond_wait(&has_message, &mutex);
    }
    for (int i = 0; i < WORDS; i++) {
        sum += slots[tail % CAPACITY].words[i];
    }
    tail++;
    pthread_cond_signal(&has_room);
    pthread_mutex_unlock(&mutex);
}

static void *work(void *index) {
    uint64_t state = 88172645463325252;
    for (long i = 0; i < messages; i++) {
        if (*(long *)index == 0) {
            put(&state);
        } else {
            take();
        }
    }
    return NULL;
}

int main(int argc, char **argv) {
    messages = MESSAGES * argument(argc, argv, 1, PERCENT) / PERCENT;
    run_workers(work, WORKERS);
    printf("%lu\n", sum);
}
