/* A hot loop that sweeps memory logs streaks. They end where the loop did, and at each event. */
// CASE dense|gapped|down|wide beyond plain|storm: clean
// CASE dense|gapped|down|wide last plain|storm: race stack=sweep,finish
// CASE gapped|wide gap: clean
// CASE dense before_post: clean
// CASE dense after_post: race stack=sweep,finish
// CASE dense beyond kill: clean status=137
// CASE dense last kill: race status=137
#include "support.h"
#include <semaphore.h>
#include <sys/time.h>

enum { WARMING = 400000, FINISHING = 3001, AFTER_POST = 1000 };

static volatile short *start;
static long stride;
static sem_t posted;

static NOINLINE void post_if(bool is_time) { CHECK(!is_time || sem_post(&posted) == 0); }

static NOINLINE void sweep(long from, long count) {
    for (volatile short *at = start + from * stride; count > 0; count--, at += stride) {
        post_if(count == AFTER_POST);
        *at = 1; // RACE
    }
}

static NOINLINE void finish(void) {
    sweep(WARMING, FINISHING);
    escape(&posted);
}

static void first(void) {
    sweep(0, WARMING);
    finish();
}

static void second(void) {
    long step = WARMING + FINISHING - !given("beyond");
    if (given("before_post") || given("after_post")) {
        CHECK(sem_wait(&posted) == 0 && sem_wait(&posted) == 0);
        step = WARMING + FINISHING - AFTER_POST - given("before_post");
    }
    use(start[step * stride - given("gap")]); // RACE
    if (given("kill")) {
        raise(SIGKILL);
    }
}

static void ignore(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
}

int main(void) {
    stride = given("gapped") ? 3 : given("down") ? -1 : given("wide") ? 33 : 1;
    const long length = (WARMING + FINISHING + 1) * labs(stride);
    start = calloc((size_t)length, sizeof *start);
    start += stride < 0 ? length - 1 : 0;
    CHECK(sem_init(&posted, 0, 0) == 0);
    if (given("storm")) {
        handle_signal(SIGALRM, ignore, SA_RESTART);
        CHECK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, NULL) == 0);
    }
    run_in_turn(first, second);
}
