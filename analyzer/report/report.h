/* The report: findings in words, with no tie to the traces that they came from.
 *
 * Every pointer in it is NULL for "unknown", or a literal, or comes from report_allocate() or
 * report_text(). Texts are raw: each format makes them safe as it writes them. */
#ifndef TRACEHOOK_REPORT_REPORT_H
#define TRACEHOOK_REPORT_REPORT_H

#include <stdbool.h>

#include "base/pair_table.h"
#include "base/status.h"

struct frame {
    /* The offset counts only with a module; without one it is a bare address, or 0. */
    const char *module;
    uint64_t offset;
    const char *function;
    const char *file;
    /* Where to read the file on this machine. */
    const char *source_path;
    /* From 1, or 0 if unknown. */
    uint32_t line;
    uint32_t column;
    bool is_inlined;
};

/* Innermost first. */
struct stack {
    const struct frame *frames;
    size_t count;
};

struct held_lock {
    /* Such as "mutex" or "read lock". */
    const char *type;
    const char *name;
    uint64_t address;
    struct stack taken_at;
};

/* An access, or another event that a finding is about. */
struct finding_event {
    /* "read", "write", or the action: "join", "open" and so on. */
    const char *op;
    /* 0 if it is no access. */
    uint64_t size;
    const char *via;
    const char *thread;
    struct stack stack;
    const char *created_by;
    struct stack created_at;
    const struct held_lock *locks;
    size_t lock_count;
};

enum memory_kind {
    MEMORY_UNKNOWN,
    MEMORY_GLOBAL,
    MEMORY_HEAP,
    MEMORY_MAPPING,
    /* A thread's stack or static TLS. */
    MEMORY_STACK,
    /* A cell of a text trace. */
    MEMORY_LOCATION,
};

struct finding_memory {
    enum memory_kind kind;
    /* The first racy byte, or 0. */
    uint64_t address;
    const char *name;
    const char *module;
    /* The block's or variable's size and the byte's place in it. For a global without a name,
     * the size is 0 and the offset is in the module. */
    uint64_t size;
    uint64_t offset;
    /* Who allocated it, or whose stack it is. */
    const char *thread;
    struct stack allocated_at;
};

enum finding_kind {
    FINDING_RACE,
    FINDING_UNCONFIRMED_RACE,
    FINDING_ILL_FORMED,
    FINDING_ATOMICITY,
};

struct finding {
    enum finding_kind kind;
    /* The same for the same bug in every run: see fingerprint_text(). */
    uint64_t id;
    uint64_t count;
    /* Such as "wf6". */
    const char *condition;
    /* One line. Without it, the line is made from the memory. */
    const char *summary;
    /* For a race the later access, then the earlier one. */
    const struct finding_event *events;
    size_t event_count;
    struct finding_memory memory;
    /* Sentences that explain it further. */
    const char *const *notes;
    size_t note_count;
    /* The first trace that showed it. */
    const char *trace;
};

/* All zeros is the empty report. */
struct report {
    ARRAY(struct finding) findings;
    /* Why the report is incomplete. */
    ARRAY(const char *) problems;
    /* What lowers its quality but not its verdict, such as a binary that has changed. */
    ARRAY(const char *) warnings;
    /* Some trace was recorded without all its accesses, on purpose. */
    bool lacks_accesses;
    uint64_t traces;
    uint64_t events;
    uint64_t threads;
    uint64_t racy_events;

    struct pair_table finding_numbers;
    ARRAY(void *) allocations;
};

void report_free(struct report *report);

/* Zeroed, and released with the report. */
void *report_allocate(struct report *report, size_t count, size_t size);
PRINTF_LIKE(2, 3) const char *report_text(struct report *report, const char *format, ...);
/* NULL stays NULL. */
const char *report_copy(struct report *report, const char *text);

/* Adds the finding, or only its count if one of that kind and id is there. */
void report_add(struct report *report, const struct finding *finding);
/* Adds to the count of that finding, if it is there. */
bool report_recount(struct report *report, enum finding_kind kind, uint64_t id, uint64_t count);
/* Copies the text, unless it is there already. */
void report_warn(struct report *report, const char *warning);

/* Whether the source is a system header or the like, which the reader cannot change. */
bool frame_is_system(const struct frame *frame);

const char *finding_kind_name(enum finding_kind kind);
size_t report_count(const struct report *report, enum finding_kind kind);

enum verdict { VERDICT_NO, VERDICT_YES, VERDICT_UNKNOWN };

bool report_is_complete(const struct report *report);
bool report_is_well_formed(const struct report *report);
enum verdict report_well_synchronised(const struct report *report);
enum status report_status(const struct report *report);

/* Ids are built by folding texts and numbers into FINGERPRINT_SEED. They must never change. */
#define FINGERPRINT_SEED 0xcbf29ce484222325ULL
uint64_t fingerprint_text(uint64_t fingerprint, const char *text);
uint64_t fingerprint_number(uint64_t fingerprint, uint64_t number);

#endif
