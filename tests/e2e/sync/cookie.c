/* A stream's lock orders its callbacks, but not those of another stream. */
// CASE same: clean
// CASE other: race says=written
#include "support.h"

static size_t written;
static FILE *streams[2];

static ssize_t count(void *total, const char *text, size_t size) {
    (void)text;
    *(size_t *)total = size; // RACE
    return (ssize_t)size;
}

static void print_on(FILE *stream) { CHECK(fputs("text", stream) >= 0 && fflush(stream) == 0); }

static void first(void) { print_on(streams[0]); }

static void second(void) { print_on(streams[given("other")]); }

int main(void) {
    for (size_t i = 0; i < COUNT(streams); i++) {
        streams[i] = fopencookie(&written, "w", (cookie_io_functions_t){.write = count});
    }
    run_in_turn(first, second);
    CHECK(fgetc(streams[0]) == EOF && fclose(streams[0]) == 0 && written == 4);
}
