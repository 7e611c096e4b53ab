/* Code that the C library calls back stays observed. */
// CASE unlocked qsort|tsearch|cookie|objects: race says=calls
// CASE locked qsort|tsearch|cookie|objects: clean
#include "support.h"
#include <link.h>
#include <search.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile int calls;

NOINLINE static void count_call(void) {
    bool locked = given("locked");
    CHECK(!locked || pthread_mutex_lock(&mutex) == 0);
    calls = 1; // RACE
    CHECK(!locked || pthread_mutex_unlock(&mutex) == 0);
}

static int compare(const void *left, const void *right) {
    count_call();
    return *(const int *)left - *(const int *)right;
}

static ssize_t discard(void *cookie, const char *bytes, size_t size) {
    (void)cookie, (void)bytes;
    count_call();
    return (ssize_t)size;
}

static int visit(struct dl_phdr_info *object, size_t size, void *data) {
    (void)object, (void)size, (void)data;
    count_call();
    return 1;
}

static void call_library(void) {
    int numbers[] = {3, 1, 2};
    if (given("qsort")) {
        qsort(numbers, COUNT(numbers), sizeof numbers[0], compare);
    } else if (given("tsearch")) {
        void *root = NULL;
        CHECK(tsearch(&numbers[0], &root, compare) && tsearch(&numbers[1], &root, compare));
    } else if (given("cookie")) {
        FILE *stream = fopencookie(NULL, "w", (cookie_io_functions_t){.write = discard});
        CHECK(fputs("text", stream) >= 0 && fclose(stream) == 0);
    } else {
        dl_iterate_phdr(visit, NULL);
    }
}

int main(void) { run_in_turn(call_library, count_call); }
