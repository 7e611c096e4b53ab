/* Signal handlers call hooks while their thread is in one. No event may be lost or mangled: a lost
 * lock would make its unlock a misuse. */
// CASE: clean
// MODES: sync
#include "support.h"

#include <semaphore.h>
#include <sys/time.h>

enum { SIGNALS = 2000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_spinlock_t spin;
static sem_t semaphore;
static volatile sig_atomic_t handled;

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    CHECK(sem_post(&semaphore) == 0);
    if (handled++ % 2 == 0) {
        pthread_spin_lock(&spin);
    } else {
        pthread_spin_unlock(&spin);
    }
}

int main(void) {
    const struct timeval interval = {.tv_usec = 50};
    CHECK(sem_init(&semaphore, 0, 0) == 0 && pthread_spin_init(&spin, 0) == 0);
    handle_signal(SIGALRM, on_signal, SA_RESTART);
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){interval, interval}, NULL) == 0);
    while (handled < SIGNALS) {
        errno = EDOM;
        pthread_mutex_lock(&mutex);
        pthread_mutex_unlock(&mutex);
        CHECK(errno == EDOM);
    }
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){{0}, {0}}, NULL) == 0);
}
