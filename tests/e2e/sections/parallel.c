/* A section forks workers, which open subsections while it is pending. An outsider never sees the
 * work half done. Workers that skip their subsection race: a section does not order its tribe. */
// LINK: tracehook-sync
// CASE posix|c11|grandchildren: clean
// CASE unguarded: race says=no.section
#include "support.h"

#include <threads.h>
#include <tracehook.h>

enum { BATCHES = 40, WORKERS = 2, SHARE = 50 };

static long sum;

static void add_share(void) {
    for (int i = 0; i < SHARE; i++) {
        TH_ATOMIC_SCOPE("add");
        sum++;
    }
}

static int add_share_c11(void *unused) {
    (void)unused;
    add_share();
    return 0;
}

static void delegate(void) { join_thread(start_thread(add_share)); }

static void add_unguarded(void) {
    sum += SHARE; // RACE unguarded
}

static void add_guarded(void) {
    TH_ATOMIC_SCOPE("add");
    sum += SHARE; // RACE unguarded
}

static void run_batch(void) {
    TH_ATOMIC_SCOPE("batch");
    if (given("unguarded")) {
        run_in_turn(add_unguarded, add_guarded);
    } else if (given("c11")) {
        thrd_t worker;
        CHECK(thrd_create(&worker, add_share_c11, NULL) == thrd_success);
        add_share();
        CHECK(thrd_join(worker, NULL) == thrd_success);
    } else {
        run_together(add_share, given("grandchildren") ? delegate : add_share);
    }
}

static void run_batches(void) {
    for (int batch = 0; batch < (given("unguarded") ? 1 : BATCHES); batch++) {
        run_batch();
    }
}

static void audit(void) {
    for (int i = 0; i < BATCHES * SHARE; i++) {
        TH_ATOMIC_SCOPE("audit");
        CHECK(sum % (WORKERS * SHARE) == 0);
    }
}

int main(void) {
    run_together(run_batches, audit);
    printf("%ld\n", sum);
}
