/* The one stream of events that recorded, text and STD traces all become. */
#ifndef TRACEHOOK_INPUT_EVENT_H
#define TRACEHOOK_INPUT_EVENT_H

#include <stdbool.h>
#include <stdint.h>

#include "tracehook/format.h"

/* Unless said otherwise, a kind's `detail`, `address` and `value` are those of its namesake in
 * tracehook/format.h. Addresses of memory and of objects other than channels, and the ends of
 * ranges, are at most TH_ADDRESS_LIMIT. A source of text gives each cell and lock an address of its
 * choice; accesses are quickest where each cell has a line of its own. */
enum event_kind {
    /* A step of the thread that does nothing else. */
    EVENT_TAU,
    /* The batch's accesses from index `address` on, `value` of them. */
    EVENT_ACCESSES,
    /* One access to `value` bytes at `address`. */
    EVENT_READ,
    EVENT_WRITE,

    /* Text needs neither START nor END. In a sampled trace, a thread has both in each window. */
    EVENT_START,
    EVENT_END,
    /* What the thread did from here on is unknown. */
    EVENT_GAP,
    /* value: the other thread's index. */
    EVENT_FORK,
    EVENT_JOIN,
    EVENT_DETACH,

    EVENT_ALLOC,
    EVENT_MAP,
    /* With TH_BY_RUNTIME these conflict with nothing, like the model's `free`. */
    EVENT_FREE,
    EVENT_UNMAP,
    /* address, value: memory that is now fresh and no block, such as a module's span. */
    EVENT_FRESH,
    EVENT_BENIGN,

    EVENT_INIT,
    EVENT_DESTROY,
    EVENT_LOCK,
    EVENT_UNLOCK,
    EVENT_RELEASE,
    EVENT_ACQUIRE,
    EVENT_BARRIER_ARRIVE,
    EVENT_BARRIER_LEAVE,

    /* name: the section's. A recorded close has none, and ends the thread's innermost one. */
    EVENT_SECTION_OPEN,
    EVENT_SECTION_CLOSE,
    EVENT_CLAIM_OPEN,
    EVENT_CLAIM_CLOSE,

    /* Only in a sampled trace: the thread is ordered after every earlier event. The first of a
     * window has the nanoseconds since the trace began as its value, and the others 0. */
    EVENT_CATCH_UP,

    /* These order nothing. */
    EVENT_WAIT,
    EVENT_NOTIFY,
    EVENT_OWN,
};

/* A detail of EVENT_FRESH. A module's load may be logged after its constructors used its locks. */
#define FRESH_KEEPS_OBJECTS 1U
/* Another: the memory stays part of its block. */
#define FRESH_KEEPS_BLOCK 2U

#define NO_SITE 0U
#define NO_NAME 0U

struct event {
    uint8_t kind;
    uint8_t detail;
    /* Of EVENT_ALLOC: usable bytes past the block, which are fresh too. */
    uint16_t slack;
    /* Threads are numbered densely from 0, as indexes into the trace's threads. */
    uint32_t thread;
    /* Where in the code. Recorded: see trace_site(). Text: a number that the source chooses, such
     * as the line. Findings fold by it. */
    uint32_t site;
    /* A section's name, or the value that a text access reads or writes: see trace_name(). */
    uint32_t name;
    uint64_t address;
    uint64_t value;
    /* The stamp, or the line number in a text. */
    uint64_t position;
};

/* The bytes of one line that one site touched between two events of its thread. */
struct access {
    /* The address divided by TH_LINE_SIZE. */
    uint64_t line;
    uint64_t mask;
    uint32_t site;
    bool is_write;
};

#endif
