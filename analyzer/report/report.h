/* The report: findings in words, with no tie to the traces that they came from.
 *
 * Every pointer in it is NULL for "unknown", or a literal, or comes from report_allocate() or
 * report_text(). Texts are raw: each format makes them safe as it writes them. */
#ifndef TRACEHOOK_REPORT_REPORT_H
#define TRACEHOOK_REPORT_REPORT_H

#include <stdbool.h>

#include "base/coverage.h"
#include "base/pair_table.h"
#include "base/status.h"

struct frame {
    /* The offset counts only with a module; without one it is a bare address, or 0. */
    const char *module;
    uint64_t offset;
    const char *module_path;
    const char *function;
    /* The function as the binary spells it: mangled, or if it is inlined, bare. */
    const char *symbol;
    const char *file;
    /* Where to read the file on this machine. */
    const char *source_path;
    /* From 1, or 0 if unknown. */
    uint32_t line;
    uint32_t column;
    bool is_inlined;
    /* In the C library, the loader or their like. */
    bool is_runtime;
    /* If the module has no debug information, a sentence that says which file would supply it. */
    const char *advice;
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

/* When an access happened, in the trace's own numbers. Only the timeline reads it. */
struct access_time {
    bool is_known;
    uint32_t thread;
    uint32_t locks;
    uint64_t time;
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
    struct access_time when;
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
    MEMORY_KIND_COUNT,
};

struct finding_memory {
    enum memory_kind kind;
    /* The first racy byte, or 0. */
    uint64_t address;
    const char *name;
    const char *module;
    const char *module_path;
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
    FINDING_OWNERSHIP,
    FINDING_LOCK_ORDER,
    FINDING_DEADLOCK,
    FINDING_MISUSE,
    FINDING_KIND_COUNT,
};

struct sighting {
    const char *trace;
    uint64_t count;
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

    /* Checks leave the rest zero. */
    ARRAY(struct sighting) sightings;
    const struct timeline *timeline;
    bool is_in_baseline;
};

/* A finding that a suppression kept out of the report. */
struct suppressed {
    enum finding_kind kind;
    uint64_t id;
    /* One of the report's `suppressions`. */
    const char *by;
};

enum { MAX_SHARDS = 1 << 20 };

struct shard {
    /* From 1. Both are 0 if the work is not shared out. */
    uint32_t index;
    uint32_t count;
    /* Every shard reads every trace, and checks a part of its memory. */
    bool is_by_address;
    /* A fingerprint of the traces that all shards were given. */
    uint64_t input;
};

struct report;

/* What the user asked for. All zeros is the default, and the command owns what it points to. */
struct request {
    /* Whether to keep a finding out. It may call report_suppress(). */
    bool (*is_suppressed)(const void *rules, const struct finding *finding, struct report *report);
    const void *rules;
    /* Ends with NULL. */
    const char *const *debug_folders;
    struct shard shard;
    bool wants_timelines;
    bool wants_ready_suppressions;
    bool has_baseline;
};

/* All zeros is the empty report. */
struct report {
    struct request request;
    ARRAY(struct finding) findings;
    /* Why the report is incomplete. */
    ARRAY(const char *) problems;
    /* What lowers its quality but not its verdict, such as a binary that has changed. */
    ARRAY(const char *) warnings;
    /* Some trace was recorded without all its accesses, on purpose. */
    bool lacks_accesses;
    struct coverage coverage;
    uint64_t traces;
    uint64_t events;
    uint64_t threads;
    uint64_t racy_events;
    /* Every entry of the suppression files, in words. */
    ARRAY(const char *) suppressions;
    ARRAY(struct suppressed) suppressed;
    ARRAY(const struct timeline *) timelines;
    /* NULL unless the traces are the runs of an exploration. */
    const struct exploration *exploration;

    /* Findings that are added or recounted now were seen in this trace, unless it is NULL. */
    const char *current_trace;
    struct pair_table suppressed_numbers;
    struct pair_table finding_numbers;
    ARRAY(void *) allocations;
};

void report_free(struct report *report);

/* Zeroed, and released with the report. */
void *report_allocate(struct report *report, size_t count, size_t size);
PRINTF_LIKE(2, 3) const char *report_text(struct report *report, const char *format, ...);
/* NULL stays NULL. */
const char *report_copy(struct report *report, const char *text);
/* Takes over a text from malloc, or NULL. */
const char *report_adopt(struct report *report, char *text);

/* Adds the finding, or only its count if one of that kind and id is there, unless it is
 * suppressed. */
void report_add(struct report *report, const struct finding *finding);
/* Adds to the count of that finding, if it is there. */
bool report_recount(struct report *report, enum finding_kind kind, uint64_t id, uint64_t count);
/* NULL if it is not there. */
struct finding *report_find(const struct report *report, enum finding_kind kind, uint64_t id);
void finding_add_sighting(struct finding *finding, struct sighting sighting);
void report_suppress(struct report *report, struct suppressed suppressed);
/* Distinct findings that were suppressed wherever they occurred. */
size_t report_count_suppressed(const struct report *report);
bool report_used_suppression(const struct report *report, const char *suppression);
/* Copies the text, unless it is there already. */
void report_warn(struct report *report, const char *warning);

/* Whether the source is a system header or the like, which the reader cannot change. */
bool frame_is_system(const struct frame *frame);

/* The frame that a reader looks at first: the innermost of their own. NULL for an empty stack. */
const struct frame *telling_frame(struct stack stack);

/* NULL for MEMORY_UNKNOWN. */
const char *memory_kind_name(enum memory_kind kind);
const char *finding_kind_name(enum finding_kind kind);
bool finding_kind_named(const char *name, enum finding_kind *kind);
/* Whether it makes the exit status 66. */
bool finding_fails(const struct finding *finding);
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
/* Reads an id as reports write it. */
bool parse_id(const char *text, uint64_t *id);

#endif
