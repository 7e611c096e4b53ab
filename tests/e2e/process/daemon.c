/* The habits of daemons do not stop the recording, and it never writes to their descriptors. */
// CASE closefrom|close-each|take-all|chdir|clearenv|umask|drop-privileges: planted
#include "support.h"
#include <grp.h>
#include <sys/mman.h>
#include <sys/stat.h>

enum { NOBODY = 65534, DESCRIPTORS = 1024 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void fill_logs(void) {
    for (int round = 0; round < 50000; round++) {
        pthread_mutex_lock(&mutex);
        pthread_mutex_unlock(&mutex);
    }
}

static void behave_like_a_daemon(int own_file) {
    if (given("closefrom")) {
        closefrom(own_file + 1);
    } else if (given("close-each") || given("take-all")) {
        for (int number = own_file + 1; number < DESCRIPTORS; number++) {
            given("take-all") ? dup2(own_file, number) : close(number);
        }
    } else if (given("chdir")) {
        CHECK(chdir("/") == 0);
    } else if (given("clearenv")) {
        CHECK(clearenv() == 0);
    } else if (given("umask")) {
        umask(0777);
    } else {
        REQUIRE(setgroups(0, NULL) == 0 && setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
    }
}

int main(void) {
    start_companion();
    int own_file = memfd_create("own", 0);
    behave_like_a_daemon(own_file);
    fill_logs();
    run_together(fill_logs, fill_logs);
    printf("%d %d\n", own_file, dup(own_file));
    CHECK(lseek(own_file, 0, SEEK_END) == 0);
    join_thread(start_thread(plant_race));
}
