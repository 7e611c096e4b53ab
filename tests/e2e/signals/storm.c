/* Twenty thousand signals a second land in plain code, hooks and logging alike. Every handler sees
 * an address of the program or its libraries. */
// CASE compute|locks|malloc|strings|threads own-stack|alternate-stack: planted
#include "storm.h"
#include <link.h>
#include <semaphore.h>

enum { SIGNALS = 3000, WORDS = 1 << 16, MAX_SEGMENTS = 256 };

static struct { uintptr_t start, size; } segments[MAX_SEGMENTS];
static size_t segment_count;
static volatile sig_atomic_t received;
static volatile long handler_words[WORDS];
static volatile long words[WORDS];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static sem_t semaphore;
static char alternate[1 << 16];

static int note_segments(struct dl_phdr_info *object, size_t size, void *data) {
    (void)size, (void)data;
    for (int i = 0; i < object->dlpi_phnum && segment_count < MAX_SEGMENTS; i++) {
        if (object->dlpi_phdr[i].p_flags & PF_X) {
            segments[segment_count].start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
            segments[segment_count++].size = object->dlpi_phdr[i].p_memsz;
        }
    }
    return 0;
}

static void handler(int number, siginfo_t *info, void *context) {
    uintptr_t address = (uintptr_t)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
    bool known = false;
    for (size_t i = 0; i < segment_count; i++) {
        known |= address - segments[i].start < segments[i].size;
    }
    CHECK(known && number == SIGALRM && info->si_code == SI_TIMER);
    handler_words[received++ * 8 % WORDS]++;
    sem_post(&semaphore);
}

static void idle(void) {}

static void work(size_t round) {
    if (given("locks")) {
        CHECK(pthread_mutex_lock(&mutex) == 0 && pthread_mutex_unlock(&mutex) == 0);
    } else if (given("malloc")) {
        void *block = malloc(round % 5000 + 1);
        escape(block);
        free(block);
    } else if (given("strings")) {
        char text[32];
        snprintf(text, sizeof text, "%zu", round);
        CHECK(strtoul(text, NULL, 10) == round);
    } else if (given("threads")) {
        join_thread(start_thread(idle));
    }
    words[round * 9 % WORDS] += (long)round;
}

int main(void) {
    start_companion();
    dl_iterate_phdr(note_segments, NULL);
    CHECK(sem_init(&semaphore, 0, 0) == 0);
    CHECK(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL) == 0);
    handle_signal(SIGALRM, handler, given("alternate-stack") ? SA_ONSTACK : 0);
    timer_t storm = start_storm();
    long sum = 0;
    for (size_t round = 0; received < SIGNALS; round++) {
        work(round);
        sum += (long)round;
    }
    timer_delete(storm);
    for (size_t i = 0; i < WORDS; i++) {
        sum -= words[i];
    }
    int posts;
    CHECK(sum == 0 && sem_getvalue(&semaphore, &posts) == 0 && posts == received);
    plant_race();
}
