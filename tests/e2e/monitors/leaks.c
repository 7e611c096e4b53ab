/* The four ways for a cell to leave its owner's region. Every run orders the accesses. */
// CASE spawned: ownership says="T1 writes memory that belongs to T0"
// CASE initialised|stored: ownership says="belongs to T0, from inside the monitor made at leaks.c"
// CASE carried|allocated|freed|global: ownership says="belongs to the monitor made at leaks.c"
// CASE nested: ownership says="from inside the monitor"
// CASE undeclared|read-only|reentered|runtime: clean
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

/* Once stripped, only the first byte of a global is known to be the contents. */
struct box {
    int value;
    int *cell;
};

static struct box global_box;
static th_monitor *monitor;
static int *own_cell, *fresh;

static void *make_box(void *cell) {
    struct box *box = given("global") ? &global_box : calloc(1, sizeof *box); // SHOWN carried
    box->cell = cell;
    return box;
}

static void use_own_cell(void) { *own_cell = 1; } // SHOWN spawned

static void use_boxed_cell(void) {
    const struct box *box = th_monitor_enter(monitor);
    use(*box->cell); // SHOWN initialised stored
    th_monitor_leave(monitor);
}

static void share_own_cell(void) {
    if (given("stored")) {
        int *const cell = own_cell;
        ((struct box *)th_monitor_enter(monitor))->cell = cell;
        th_monitor_leave(monitor);
    }
    join_thread(start_thread(given("spawned") ? use_own_cell : use_boxed_cell));
}

static void carry_out(void) {
    th_monitor *other = th_monitor_new(NULL, NULL);
    struct box *box = th_monitor_enter(monitor);
    box->value = 1;
    fresh = malloc(sizeof *fresh); // SHOWN allocated freed
    char *path = realpath("/", NULL);
    escape(fresh);
    if (given("nested") || given("reentered")) {
        th_monitor *inner = given("nested") ? other : monitor;
        th_monitor_enter(inner);
        box->value = 2; // SHOWN nested
        th_monitor_leave(inner);
    }
    th_monitor_leave(monitor);
    if (given("carried") || given("global")) {
        box->value = 3; // SHOWN carried global
    } else if (given("allocated")) {
        *fresh = 1; // SHOWN allocated
    } else if (given("freed")) {
        free(fresh); // SHOWN freed
    }
    CHECK(path[0] == '/');
    free(path);
}

int main(void) {
    own_cell = calloc(1, sizeof *own_cell);
    if (given("read-only")) {
        TH_READ_ONLY(own_cell, sizeof *own_cell);
    } else if (!given("undeclared")) {
        TH_THREAD_OWNED(own_cell, sizeof *own_cell); // SHOWN spawned initialised stored
    }
    monitor = th_monitor_new(make_box, given("stored") ? NULL : own_cell);
    if (given("spawned") || given("initialised") || given("stored") || given("undeclared") ||
        given("read-only")) {
        share_own_cell();
    } else {
        carry_out();
    }
}
