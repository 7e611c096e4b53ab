/* Usage: print_log TRACE SIZE
 * Prints the trace's locks, and its accesses to the mapping of that size. Unlike `dump`, it does
 * not interpret any word as atomic. */
// LINK: tracehook_analyzer
#include "input/source.h"
#include "support.h"

static uint64_t array;
static uint64_t array_size;

static void print_access(uint32_t thread, bool is_write, uint64_t address, uint64_t size) {
    if (array && address - array < array_size) {
        printf("T%u %s array %lu..%lu\n", thread, is_write ? "write" : "read", address - array,
               address - array + size - 1);
    }
}

static void print_runs(uint32_t thread, const struct access *access) {
    for (uint64_t mask = access->mask; mask != 0;) {
        const uint64_t rest = mask & (mask + (mask & -mask));
        print_access(thread, access->is_write,
                     access->line * TH_LINE_SIZE + (uint64_t)__builtin_ctzl(mask),
                     (uint64_t)__builtin_popcountl(mask ^ rest));
        mask = rest;
    }
}

static void print_batch(void *unused, const struct batch *batch) {
    (void)unused;
    for (const struct event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        if (event->kind == EVENT_MAP && event->value == array_size) {
            array = event->address;
        } else if (event->kind == EVENT_LOCK || event->kind == EVENT_UNLOCK) {
            printf("T%u %s %lu\n", event->thread, event->kind == EVENT_LOCK ? "acquire" : "release",
                   event->address);
        } else if (event->kind == EVENT_READ || event->kind == EVENT_WRITE) {
            print_access(event->thread, event->kind == EVENT_WRITE, event->address, event->value);
        }
        for (size_t i = 0; event->kind == EVENT_ACCESSES && i < event->value; i++) {
            print_runs(event->thread, &batch->accesses[event->address + i]);
        }
    }
}

int main(int argc, char **argv) {
    struct error error = {0};
    CHECK(argc == 3);
    array_size = strtoul(argv[2], NULL, 10);
    struct source *source = source_open(argv[1], &error);
    CHECK(source != NULL && source_drain(source, print_batch, NULL, &error));
    CHECK(source->trace.problems.count == 0);
    source_close(source);
}
