/* One thread's records in order: the frames of its log, and then its tail. A cursor takes buffers
 * only once it is read. */
#ifndef TRACEHOOK_INPUT_RECORDED_CURSOR_H
#define TRACEHOOK_INPUT_RECORDED_CURSOR_H

#include "base/pair_table.h"
#include "input/recorded/decode.h"
#include "input/recorded/tail.h"

/* What the cursors of one trace share. */
struct cursor_shared {
    struct log_reader logs;
    bool is_live;
    /* For looking ahead. */
    struct bytes scratch;
};

/* Zero it, and set the position and the tail. */
struct cursor {
    struct log_position position;
    bool has_log;
    /* Borrowed, or NULL. */
    const struct tail *tail;

    struct bytes content;
    struct decoder decoder;
    bool is_in_tail;
    size_t tail_index;
    uint64_t last_stamp;
};

enum cursor_result {
    CURSOR_MORE,
    /* The records end as they do when the process is killed, execs or is still running. */
    CURSOR_STOPPED,
    /* The records end, but the thread went on. */
    CURSOR_LOST,
};

void cursor_free(struct cursor *cursor);

/* With CURSOR_LOST, `loss` is a sentence that says why. */
enum cursor_result cursor_next(struct cursor *cursor, struct cursor_shared *shared,
                               struct logged_record *logged, struct error *loss);
/* Finds the next event's stamp, or how the records end if there is none, without moving. */
enum cursor_result cursor_peek(const struct cursor *cursor, struct cursor_shared *shared,
                               uint64_t *stamp);
/* The highest stamp in the sound part of the records, or 0. */
uint64_t cursor_highest_stamp(const struct cursor *cursor, struct cursor_shared *shared);
/* Interns the number of each thread that this one forks in the frames to come. */
void cursor_find_forks(const struct cursor *cursor, struct cursor_shared *shared,
                       struct pair_table *forked);
/* Whether anything is left in the current frame or after it. */
bool cursor_has_leftovers(const struct cursor *cursor);

const char *gap_in_words(unsigned gap);
/* Says that the thread went on unobserved for that enum th_gap, and returns false. */
bool explain_gap(uint32_t thread, unsigned gap, struct error *loss);

#endif
