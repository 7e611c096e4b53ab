#include "input/recorded/survey.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "input/recorded/file_names.h"

enum { MOST_PROBLEMS = 32 };

/* The files vote on the run that the trace is of. A tie goes to the first. */
struct ballot {
    struct pair_table runs;
    ARRAY(size_t) votes;
};

void note_loss(struct trace *trace, const char *loss) {
    if (trace->problems.count <= MOST_PROBLEMS) {
        trace_add_problem(trace, "%s",
                          trace->problems.count < MOST_PROBLEMS ? loss : "and more of the like");
    }
}

static int compare_numbers(const void *left, const void *right) {
    const uint32_t one = *(const uint32_t *)left;
    const uint32_t other = *(const uint32_t *)right;
    return (one > other) - (one < other);
}

struct numbers list_files(DIR *folder, bool (*matches)(const char *, uint32_t *)) {
    struct numbers numbers = {0};
    uint32_t number = 0;
    rewinddir(folder);
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
        if (matches(entry->d_name, &number)) {
            ARRAY_PUSH(numbers.list, number);
        }
    }
    if (numbers.list.count > 0) {
        qsort(numbers.list.items, numbers.list.count, sizeof number, compare_numbers);
    }
    return numbers;
}

static void vote(struct ballot *ballot, uint64_t run) {
    const uint32_t number = pair_table_intern(&ballot->runs, run, 0);
    ARRAY_REACH(ballot->votes, number);
    ballot->votes.items[number]++;
}

static uint64_t close_ballot(struct ballot *ballot) {
    uint64_t run = 0;
    for (size_t i = 0, most = 0; i < ballot->votes.count; i++) {
        if (ballot->votes.items[i] > most) {
            most = ballot->votes.items[i];
            run = ballot->runs.pairs.items[i].first;
        }
    }
    pair_table_free(&ballot->runs);
    free(ballot->votes.items);
    return run;
}

static void note_tail(struct trace *trace, uint32_t number, const char *damage) {
    struct error loss;
    fail(&loss, TAIL_NAME_FORMAT " %s", number, damage);
    note_loss(trace, loss.message);
}

static void read_tails(struct survey *survey, DIR *folder, struct trace *trace) {
    const struct numbers numbers = list_files(folder, is_tail_name);
    for (size_t i = 0; i < numbers.list.count; i++) {
        struct tail tail;
        struct error damage;
        const enum tail_result result = tail_read(dirfd(folder), numbers.list.items[i], &tail,
                                                  &survey->shared.is_live, &damage);
        if (result == TAIL_SOUND) {
            ARRAY_PUSH(survey->tails, tail);
        } else if (result == TAIL_DAMAGED) {
            note_tail(trace, numbers.list.items[i], damage.message);
        }
    }
    free(numbers.list.items);
}

static void find_logs(struct survey *survey, DIR *folder, struct trace *trace) {
    const struct numbers numbers = list_files(folder, is_log_name);
    struct ballot ballot = {0};
    for (size_t i = 0; i < numbers.list.count; i++) {
        struct cursor cursor = {.position.thread = numbers.list.items[i], .has_log = true};
        if (cursor.position.thread >= TH_MAX_THREADS) {
            trace_add_problem(trace, LOG_NAME_FORMAT " is past the limit of %u threads",
                              cursor.position.thread, TH_MAX_THREADS);
            break;
        }
        uint64_t run = 0;
        if (log_inspect(&survey->shared.logs, &cursor.position, &run)) {
            vote(&ballot, run);
        }
        ARRAY_PUSH(survey->cursors, cursor);
    }
    for (size_t i = 0; i < survey->tails.count; i++) {
        vote(&ballot, survey->tails.items[i].header.run);
    }
    survey->shared.logs.run = close_ballot(&ballot);
    free(numbers.list.items);
}

static int compare_cursors(const void *left, const void *right) {
    return compare_numbers(&((const struct cursor *)left)->position.thread,
                           &((const struct cursor *)right)->position.thread);
}

static void attach_tails(struct survey *survey, struct trace *trace) {
    struct pair_table threads = {0};
    for (size_t i = 0; i < survey->cursors.count; i++) {
        pair_table_intern(&threads, survey->cursors.items[i].position.thread, 0);
    }
    for (size_t i = 0; i < survey->tails.count; i++) {
        const struct tail *tail = &survey->tails.items[i];
        if (tail->header.run != survey->shared.logs.run) {
            note_tail(trace, tail->file_number, "comes from another run");
            continue;
        }
        const uint32_t index = pair_table_intern(&threads, tail->header.thread, 0);
        ARRAY_REACH(survey->cursors, index);
        struct cursor *cursor = &survey->cursors.items[index];
        cursor->position.thread = tail->header.thread;
        if (cursor->tail != NULL) {
            note_tail(trace, tail->file_number, "claims the same thread as another tail");
        }
        cursor->tail = cursor->tail == NULL ? tail : NULL;
    }
    pair_table_free(&threads);
    if (survey->cursors.count > 0) {
        qsort(survey->cursors.items, survey->cursors.count, sizeof(struct cursor), compare_cursors);
    }
}

static void forget_files(struct survey *survey) {
    for (size_t i = 0; i < survey->tails.count; i++) {
        tail_free(&survey->tails.items[i]);
    }
    for (size_t i = 0; i < survey->cursors.count; i++) {
        cursor_free(&survey->cursors.items[i]);
    }
    survey->tails.count = 0;
    survey->cursors.count = 0;
}

/* Records move from tail to log, so in this order none is missed. */
static void look(struct survey *survey, DIR *folder, struct trace *trace) {
    read_tails(survey, folder, trace);
    find_logs(survey, folder, trace);
    attach_tails(survey, trace);
}

/* Whatever was stamped before the highest stamp of a first look is there at a second. */
static void take_cut(struct survey *survey, DIR *folder, struct trace *trace) {
    survey->cut = 0;
    for (size_t i = 0; i < survey->cursors.count; i++) {
        const uint64_t stamp = cursor_highest_stamp(&survey->cursors.items[i], &survey->shared);
        survey->cut = stamp > survey->cut ? stamp : survey->cut;
    }
    forget_files(survey);
    while (trace->problems.count > 0) {
        free(trace->problems.items[--trace->problems.count]);
    }
    note_loss(trace, "the process is still running, so this covers its run so far");
    look(survey, folder, trace);
}

bool survey_take(struct survey *survey, struct trace *trace, struct error *error) {
    DIR *folder = opendir(trace->path);
    const int descriptor = folder != NULL ? fcntl(dirfd(folder), F_DUPFD_CLOEXEC, 0) : -1;
    if (descriptor < 0) {
        fail(error, "%s: %s", trace->path, strerror(errno));
    } else {
        *survey = (struct survey){.cut = NO_CUT};
        log_reader_init(&survey->shared.logs, descriptor);
        look(survey, folder, trace);
        if (survey->shared.is_live) {
            take_cut(survey, folder, trace);
        }
    }
    if (folder != NULL) {
        closedir(folder);
    }
    return descriptor >= 0;
}

void survey_free(struct survey *survey) {
    forget_files(survey);
    free(survey->tails.items);
    free(survey->cursors.items);
    free(survey->shared.scratch.data.items);
    log_reader_free(&survey->shared.logs);
}
