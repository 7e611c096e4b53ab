/* Jumps out of frames, callbacks, handlers and blocked calls, more often than any stack is deep. */
// CASE frames|callback|handler|alternate-stack|blocked-read|blocked-wait: planted
// CASE frames|callback|handler|alternate-stack|blocked-read|blocked-wait: stack=plant_race,main
#include "support.h"
#include <semaphore.h>
#include <setjmp.h>
#include <sys/time.h>

static sigjmp_buf back;
static char alternate[1 << 16];
static int ends[2];
static sem_t never_posted;

static int jump_from_callback(const void *left, const void *right) {
    (void)left, (void)right;
    siglongjmp(back, 1);
}

static void jump_from_handler(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    siglongjmp(back, 1);
}

NOINLINE static void leave(void) {
    int numbers[] = {2, 1};
    if (given("frames")) {
        siglongjmp(back, 1);
    } else if (given("callback")) {
        qsort(numbers, 2, sizeof(int), jump_from_callback);
    } else if (given("handler") || given("alternate-stack")) {
        raise(SIGALRM);
    } else {
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 200}, NULL);
        use(given("blocked-read") ? read(ends[0], numbers, 1) : sem_wait(&never_posted));
    }
    FAIL("no jump");
}

int main(void) {
    start_companion();
    CHECK(pipe(ends) == 0 && sem_init(&never_posted, 0, 0) == 0);
    CHECK(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL) == 0);
    handle_signal(SIGALRM, jump_from_handler, given("alternate-stack") ? SA_ONSTACK : 0);
    static volatile int rounds;
    rounds = given("blocked-read") || given("blocked-wait") ? 100 : 70000;
    sigsetjmp(back, 1);
    if (rounds-- > 0) {
        leave();
    }
    plant_race();
}
