/* A thread's stack and TLS are watched once their address escapes, also where the owner reaches
 * them through rsp or fs. */
// CASE early stack main|thread: race says=(?i)stack
// CASE early alloca|tls main|thread: race
// CASE joined stack|alloca|tls main|thread: clean
#include "support.h"
#include <alloca.h>

static __thread volatile int thread_local_word;
static volatile int *escaped;

static void visitor(void) {
    *escaped = 1; // RACE
    reach_step(1);
}

static pthread_t invite(volatile int *word) {
    escaped = word;
    return start_thread(visitor);
}

NOINLINE static void owner(void) {
    volatile int local = 0;
    volatile int *dynamic = alloca(given("alloca") ? 100 : 200);
    pthread_t thread = invite(given("stack") ? &local
                              : given("tls") ? &thread_local_word
                                             : dynamic);
    await_step(1);
    if (given("joined")) {
        join_thread(thread);
    }
    local = 2;             // RACE stack
    *dynamic = 2;          // RACE alloca
    thread_local_word = 2; // RACE tls
    if (given("early")) {
        join_thread(thread);
    }
    escaped = NULL;
}

int main(void) {
    if (given("main")) {
        owner();
    } else {
        join_thread(start_thread(owner));
    }
}
