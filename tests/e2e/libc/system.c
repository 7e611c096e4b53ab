/* Paths are read and structures filled, but only by a call that succeeds. */
#include "texts.h"
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/time.h>

enum { PATH = 21, RESULT = 704 };

static char *const path = area + PATH;
static void *const result = area + RESULT;
static const time_t epoch = 0;
static const struct tm date = {.tm_year = 100};

static void operations(bool performing) {
    PROBE(open, reads(PATH, 2), CHECK(open(path, O_RDONLY) >= 0));
    PROBE(stat, (reads(PATH, 2), writes(RESULT, sizeof(struct stat))), CHECK(!stat(path, result)));
    PROBE(fstat, writes(RESULT, sizeof(struct stat)),
          CHECK(fstat(1, result) == 0 && fstat(-1, (void *)(out + 7)) < 0));
    PROBE(realpath, (reads(PATH, 2), writes(OUT, 2)), CHECK(realpath(path, out) == out));
    PROBE(pipe, writes(RESULT, 2 * sizeof(int)), CHECK(pipe(result) == 0));
    PROBE(poll, writes(RESULT + 6, 2), CHECK(poll(result, 1, 0) >= 0));
    PROBE(time, writes(RESULT, sizeof(time_t)), CHECK(time(result) > 0));
    PROBE(gettimeofday, writes(RESULT, sizeof(struct timeval)), gettimeofday(result, NULL));
    PROBE(clock, writes(RESULT, sizeof(struct timespec)), clock_gettime(CLOCK_REALTIME, result));
    PROBE(gmtime_r, writes(RESULT, sizeof(struct tm)), gmtime_r(&epoch, result));
    PROBE(strftime, writes(OUT, 5), CHECK(strftime(out, ROOM, "%Y", &date) == 4));
}

int main(void) {
    *path = '/';
    probe_texts(operations);
}
