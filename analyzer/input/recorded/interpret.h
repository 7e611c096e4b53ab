/* Gives records their meaning: definitions go into the trace, the rest into a batch. */
#ifndef TRACEHOOK_INPUT_RECORDED_INTERPRET_H
#define TRACEHOOK_INPUT_RECORDED_INTERPRET_H

#include "input/recorded/decode.h"
#include "input/source.h"

struct interpreter {
    struct trace *trace;
    uint32_t layout;
    /* From the numbers of names in the logs to those in the trace. */
    struct pair_table name_numbers;
    ARRAY(uint32_t) names;
    uint32_t free_name;
    uint32_t unmap_name;
};

/* The thread whose records they are. */
struct speaker {
    uint32_t index;
    ARRAY(struct context) contexts;
    /* While either is set, each of its records must go through interpret(). */
    bool ignores_reads;
    bool ignores_writes;
};

void interpreter_init(struct interpreter *interpreter, struct trace *trace);
void interpreter_free(struct interpreter *interpreter);

/* Adds at most one event, and one access or a streak's. An event that names another thread gets its
 * number, not yet its index. On failure `damage` says what is wrong with the record. */
bool interpret(struct interpreter *interpreter, struct speaker *speaker,
               const struct logged_record *logged, struct batch *batch, struct error *damage);
/* Takes in `count` accesses that lie past the batch's end. It may add an event. */
void commit_accesses(struct batch *batch, uint32_t thread, size_t count);

#endif
