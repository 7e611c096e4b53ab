/* A notification from one of the C library's own threads comes after its request, also when that
 * thread is older than the request. */
// CASE before timer|aio|lookup: clean
// CASE after timer|aio|lookup: race says=shared
#include "support.h"
#include <aio.h>
#include <netdb.h>
#include <semaphore.h>

static volatile int shared;
static sem_t notified;

static void notify(union sigval step) {
    await_step((unsigned)step.sival_int);
    use(shared); // RACE
    sem_post(&notified);
}

static void request(int step) {
    static struct aiocb transfers[2];
    static const struct addrinfo numeric = {.ai_flags = AI_NUMERICHOST};
    static struct gaicb lookups[2];
    struct sigevent event = {.sigev_notify = SIGEV_THREAD,
                             .sigev_notify_function = notify,
                             .sigev_value.sival_int = step};
    if (given("timer")) {
        timer_t timer;
        CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
        CHECK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL) == 0);
    } else if (given("aio")) {
        transfers[step] = (struct aiocb){.aio_fildes = STDOUT_FILENO, .aio_sigevent = event};
        CHECK(aio_write(&transfers[step]) == 0);
    } else {
        lookups[step] = (struct gaicb){.ar_name = "127.0.0.1", .ar_request = &numeric};
        CHECK(getaddrinfo_a(GAI_NOWAIT, &(struct gaicb *){&lookups[step]}, 1, &event) == 0);
    }
}

int main(void) {
    CHECK(sem_init(&notified, 0, 0) == 0);
    request(0);
    CHECK(sem_wait(&notified) == 0);
    shared = 1;
    request(1);
    if (given("after")) {
        shared = 2; // RACE
    }
    reach_step(1);
    CHECK(sem_wait(&notified) == 0);
}
