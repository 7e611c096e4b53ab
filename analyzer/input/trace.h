/* What is known about a trace besides its events: the meaning of the numbers in them.
 *
 * The source fills it, on a thread of its own. Until the stream has ended, consumers keep numbers
 * and use only `format` and trace_site(). */
#ifndef TRACEHOOK_INPUT_TRACE_H
#define TRACEHOOK_INPUT_TRACE_H

#include <pthread.h>

#include "base/coverage.h"
#include "base/pair_table.h"
#include "input/event.h"

#define EMPTY_STACK 0U

enum trace_format { TRACE_RECORDED, TRACE_TEXT, TRACE_STD };

struct module {
    char *path;
    uint64_t start;
    uint64_t size;
    struct th_module file;
    enum th_module_role role;
    uint32_t layout;
};

enum site_form {
    SITE_PLAIN,
    /* It only loads or only stores up to 8 bytes, so it may be atomic. */
    SITE_SCALAR,
    SITE_LOCKED,
    /* It changes up to 8 bytes without a lock: mostly plain, but see TH_UPDATES. */
    SITE_UPDATE,
};

/* A place in a recorded program, with its callers. */
struct site {
    uint32_t stack;
    /* Counts the unloads so far: within one layout an address means one module. */
    uint32_t layout;
    /* The width of one access, or 0 for a range or an event. */
    uint32_t width;
    /* The name of the library function that made the access, or NO_NAME. */
    uint32_t via;
    /* The innermost frame, or 0. It follows from `stack`. */
    uint64_t code;
    enum site_form form;
};

/* Tells the instructions of a trace apart, whoever called them. */
static inline uint64_t site_instruction(const struct site *site) {
    return site->code ^ site->layout * TH_ADDRESS_LIMIT;
}

struct trace {
    char *path;
    enum trace_format format;
    enum th_mode mode;
    /* A text that stands for a recording. Like `format`, it is known before the first event. */
    bool is_dump;
    /* Also known before the first event. */
    struct coverage coverage;
    /* NULL and 0 if unknown. */
    char *program;
    uint64_t process_id;
    /* So its first thread may hold locks that it never shows being taken. */
    bool starts_at_fork;

    ARRAY(char *) thread_names;
    ARRAY(char *) names;
    ARRAY(struct module) modules;
    /* Why the trace is incomplete, a sentence each. */
    ARRAY(char *) problems;

    struct pair_table stacks;
    struct pair_table site_numbers;
    ARRAY(struct site) sites;
    pthread_mutex_t sites_lock;
};

void trace_init(struct trace *trace, const char *path, enum trace_format format);
void trace_free(struct trace *trace);
/* Forgets the threads, the modules and the problems past `problem_count`. Sites and names stay. */
void trace_rewind(struct trace *trace, size_t problem_count);

/* These copy the text and return a new number each time. */
uint32_t trace_add_thread(struct trace *trace, const char *name);
uint32_t trace_add_name(struct trace *trace, const char *text, size_t length);
PRINTF_LIKE(2, 3) void trace_add_problem(struct trace *trace, const char *format, ...);

/* NULL for NO_NAME. */
const char *trace_name(const struct trace *trace, uint32_t name);

/* A frame is an address such that `frame - 1` lies inside its instruction. */
uint32_t trace_push_frame(struct trace *trace, uint32_t callers, uint64_t frame);
/* Returns the innermost frame of a stack that is not empty, and leaves its callers. */
uint64_t trace_pop_frame(const struct trace *trace, uint32_t *stack);

uint32_t trace_intern_site(struct trace *trace, struct site site);
/* For recorded traces. Safe while the source runs. */
struct site trace_site(struct trace *trace, uint32_t site);

/* The module that held `address` in `layout`, or NULL. */
const struct module *trace_module_at(const struct trace *trace, uint64_t address, uint32_t layout);
/* Copies that module, if there is one. Safe while the source runs. */
bool trace_copy_module(struct trace *trace, uint64_t address, uint32_t layout, struct module *copy);
void trace_add_module(struct trace *trace, const struct module *module);

#endif
