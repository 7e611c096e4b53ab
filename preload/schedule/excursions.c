#include "schedule/excursions.h"

#include "base/sys.h"
#include "base/text.h"

#include <fcntl.h>
#include <stdatomic.h>

enum { PATH_SIZE = 48, STATUS_START = 64 };

static _Atomic uint64_t current;
static _Atomic int32_t absent_tid;
static uint64_t count;

void excursions_restart(void) { current = 0; }

uint64_t excursion_open(int32_t tid) {
    absent_tid = tid;
    current = ++count;
    return count;
}

uint64_t excursion_current(void) { return current; }

bool excursion_close(uint64_t excursion) {
    return atomic_compare_exchange_strong(&current, &excursion, 0);
}

/* One that waits for a core or a disk must not change the schedule. */
static bool is_asleep(int32_t tid) {
    char buffer[PATH_SIZE];
    struct text path = text_in(buffer, sizeof buffer);
    text_add(&path, "/proc/self/task/");
    text_add_number(&path, (uint64_t)tid, 10);
    text_add(&path, "/stat");
    char status[STATUS_START] = {0};
    const long file = SYS(SYS_open, path.start, O_RDONLY | O_CLOEXEC);
    long at = SYS(SYS_read, file, status, sizeof status - 2);
    SYS(SYS_close, file);
    /* The state follows the name, which is in parentheses and may hold any. */
    while (at > 0 && status[at] != ')') {
        at--;
    }
    return at <= 0 || status[at + 2] == 'S';
}

bool excursion_seize(uint64_t excursion) {
    return excursion && excursion == current && is_asleep(absent_tid) && excursion_close(excursion);
}
