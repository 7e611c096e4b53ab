/* Takes stock of a trace's folder: which threads have which files, and up to where to read. */
#ifndef TRACEHOOK_INPUT_RECORDED_SURVEY_H
#define TRACEHOOK_INPUT_RECORDED_SURVEY_H

#include <dirent.h>

#include "input/recorded/cursor.h"
#include "input/trace.h"

#define NO_CUT UINT64_MAX

struct survey {
    struct cursor_shared shared;
    /* For a process that still runs: the files hold every event up to this stamp. */
    uint64_t cut;
    ARRAY(struct tail) tails;
    /* One for each thread that has a log or a tail, by rising number. */
    ARRAY(struct cursor) cursors;
};

/* Notes damaged tails in the trace. It needs survey_free() only if it succeeds. */
bool survey_take(struct survey *survey, struct trace *trace, struct error *error);
void survey_free(struct survey *survey);

struct numbers {
    ARRAY(uint32_t) list;
};

/* The numbers in the names that match, in rising order. The caller frees them. */
struct numbers list_files(DIR *folder, bool (*matches)(const char *, uint32_t *));

/* Adds a problem to the trace, unless it has too many to read already. */
void note_loss(struct trace *trace, const char *loss);

#endif
