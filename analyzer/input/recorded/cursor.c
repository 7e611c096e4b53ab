#include "input/recorded/cursor.h"

#include "input/recorded/file_names.h"

/* Where the records go on once a frame is used up. */
enum sequel { SEQUEL_FRAME, SEQUEL_TAIL, SEQUEL_STOPPED, SEQUEL_LOST };

void cursor_free(struct cursor *cursor) {
    free(cursor->content.data.items);
    cursor->content = (struct bytes){0};
    decoder_free(&cursor->decoder);
}

const char *gap_in_words(unsigned gap) {
    static const char *const reasons[] = {
        [TH_GAP_WRITE_FAILED] = "its log could not be written",
        [TH_GAP_SIZE_CAP] = "the trace reached TRACEHOOK_MAX_SIZE",
        [TH_GAP_UNTRANSLATABLE] = "it ran code that could not be translated",
        [TH_GAP_OUT_OF_MEMORY] = "the recorder ran out of memory",
        [TH_GAP_UNSUPPORTED] = "it did something that the recorder cannot follow",
    };
    const char *reason = gap < COUNT_OF(reasons) ? reasons[gap] : NULL;
    return reason != NULL ? reason : "the reason is unknown";
}

bool explain_gap(uint32_t thread, unsigned gap, struct error *loss) {
    return fail(loss, "T%u went on unobserved: %s", thread, gap_in_words(gap));
}

static enum cursor_result end_of_tail(const struct tail *tail, struct error *loss) {
    if (tail->header.gap == TH_GAP_NONE) {
        return CURSOR_STOPPED;
    }
    explain_gap(tail->header.thread, tail->header.gap, loss);
    return CURSOR_LOST;
}

/* Whether the log, which ends here, already holds the tail's records. */
static bool has_absorbed(const struct tail *tail, const struct log_position *position,
                         uint64_t last_stamp, bool is_live) {
    if (is_live) {
        return position->sequence > tail->header.sequence;
    }
    const uint64_t stamp = tail_last_stamp(tail);
    return position->sequence - 1 == tail->header.sequence && (stamp == 0 || stamp == last_stamp);
}

static enum sequel find_sequel(const struct cursor *cursor, struct cursor_shared *shared,
                               struct log_position *position, struct bytes *content,
                               struct decoder *decoder, struct error *loss) {
    struct error damage;
    const enum frame_result result = log_read_frame(&shared->logs, position, content, &damage);
    const struct tail *tail = cursor->tail;
    if (result == FRAME_WHOLE) {
        if (decoder_start(decoder, content)) {
            return SEQUEL_FRAME;
        }
        fail(&damage, "is damaged (frame %u is malformed)", position->sequence - 1);
    } else if (result != FRAME_DAMAGED && tail != NULL) {
        if (position->sequence == tail->header.sequence) {
            return SEQUEL_TAIL;
        }
        if (has_absorbed(tail, position, cursor->last_stamp, shared->is_live)) {
            return end_of_tail(tail, loss) == CURSOR_STOPPED ? SEQUEL_STOPPED : SEQUEL_LOST;
        }
    }
    fail(loss, LOG_NAME_FORMAT " %s", position->thread,
         cursor->has_log ? damage.message : "is missing");
    return SEQUEL_LOST;
}

static enum cursor_result next_in_tail(struct cursor *cursor, struct logged_record *logged,
                                       struct error *loss) {
    const struct tail *tail = cursor->tail;
    if (cursor->tail_index == tail->count) {
        return end_of_tail(tail, loss);
    }
    const struct th_record *record = &tail->records[cursor->tail_index];
    const size_t following = tail_skip(tail, cursor->tail_index);
    if (following > tail->count) {
        fail(loss, TAIL_NAME_FORMAT " is damaged (a record is malformed)", tail->file_number);
        return CURSOR_LOST;
    }
    *logged = (struct logged_record){*record, (const uint8_t *)(record + 1), NULL};
    cursor->tail_index = following;
    return CURSOR_MORE;
}

static enum cursor_result next_record(struct cursor *cursor, struct cursor_shared *shared,
                                      struct logged_record *logged, struct error *loss) {
    while (!cursor->is_in_tail && !decoder_has_record(&cursor->decoder)) {
        const enum sequel sequel = find_sequel(cursor, shared, &cursor->position, &cursor->content,
                                               &cursor->decoder, loss);
        if (sequel == SEQUEL_STOPPED || sequel == SEQUEL_LOST) {
            return sequel == SEQUEL_STOPPED ? CURSOR_STOPPED : CURSOR_LOST;
        }
        cursor->is_in_tail = sequel == SEQUEL_TAIL;
    }
    if (cursor->is_in_tail) {
        return next_in_tail(cursor, logged, loss);
    }
    if (decoder_next(&cursor->decoder, logged)) {
        return CURSOR_MORE;
    }
    fail(loss, LOG_NAME_FORMAT " is damaged (frame %u is malformed)", cursor->position.thread,
         cursor->position.sequence - 1);
    return CURSOR_LOST;
}

enum cursor_result cursor_next(struct cursor *cursor, struct cursor_shared *shared,
                               struct logged_record *logged, struct error *loss) {
    const enum cursor_result result = next_record(cursor, shared, logged, loss);
    if (result == CURSOR_MORE && th_is_stamped(logged->record.kind)) {
        if (logged->record.extra <= cursor->last_stamp && cursor->last_stamp > 0) {
            fail(loss, "the records of T%u are damaged (their stamps do not rise)",
                 cursor->position.thread);
            return CURSOR_LOST;
        }
        cursor->last_stamp = logged->record.extra;
    }
    return result;
}

static enum cursor_result peek_in_tail(const struct tail *tail, size_t index, uint64_t *stamp) {
    for (; index < tail->count; index = tail_skip(tail, index)) {
        if (th_is_stamped(tail->records[index].kind)) {
            *stamp = tail->records[index].extra;
            return CURSOR_MORE;
        }
    }
    return tail->header.gap == TH_GAP_NONE ? CURSOR_STOPPED : CURSOR_LOST;
}

enum cursor_result cursor_peek(const struct cursor *cursor, struct cursor_shared *shared,
                               uint64_t *stamp) {
    if (cursor->is_in_tail) {
        return peek_in_tail(cursor->tail, cursor->tail_index, stamp);
    }
    if (decoder_peek_stamp(&cursor->decoder, stamp)) {
        return CURSOR_MORE;
    }
    struct log_position position = cursor->position;
    struct decoder decoder = {0};
    struct error ignored;
    enum sequel sequel = SEQUEL_FRAME;
    while (sequel == SEQUEL_FRAME) {
        sequel = find_sequel(cursor, shared, &position, &shared->scratch, &decoder, &ignored);
        if (sequel == SEQUEL_FRAME && decoder_peek_stamp(&decoder, stamp)) {
            return CURSOR_MORE;
        }
    }
    if (sequel == SEQUEL_TAIL) {
        return peek_in_tail(cursor->tail, 0, stamp);
    }
    return sequel == SEQUEL_STOPPED ? CURSOR_STOPPED : CURSOR_LOST;
}

uint64_t cursor_highest_stamp(const struct cursor *cursor, struct cursor_shared *shared) {
    uint64_t highest = cursor->tail != NULL ? tail_last_stamp(cursor->tail) : 0;
    if (highest > 0) {
        return highest;
    }
    struct log_position position = cursor->position;
    struct decoder decoder = {0};
    struct error ignored;
    while (find_sequel(cursor, shared, &position, &shared->scratch, &decoder, &ignored) ==
           SEQUEL_FRAME) {
        const uint64_t stamp = decoder_last_stamp(&decoder);
        highest = stamp > highest ? stamp : highest;
    }
    return highest;
}

void cursor_find_forks(const struct cursor *cursor, struct cursor_shared *shared,
                       struct pair_table *forked) {
    struct cursor copy = {
        .position = cursor->position, .has_log = cursor->has_log, .tail = cursor->tail};
    struct logged_record logged;
    struct error ignored;
    while (cursor_next(&copy, shared, &logged, &ignored) == CURSOR_MORE) {
        if (logged.record.kind == TH_FORK) {
            pair_table_intern(forked, logged.record.value, 0);
        }
    }
    cursor_free(&copy);
}

bool cursor_has_leftovers(const struct cursor *cursor) {
    if (cursor->is_in_tail) {
        return cursor->tail_index < cursor->tail->count;
    }
    return decoder_has_record(&cursor->decoder) ||
           cursor->position.offset < cursor->position.file_size;
}
