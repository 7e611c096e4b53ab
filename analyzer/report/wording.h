/* A finding in sentences, the same in every format for people. The texts are raw, and the caller
 * frees those that a function returns. */
#ifndef TRACEHOOK_REPORT_WORDING_H
#define TRACEHOOK_REPORT_WORDING_H

#include "report/report.h"

/* A heading, and the stack that it announces, which may be empty. */
struct passage {
    char *heading;
    struct stack stack;
};

struct passages {
    ARRAY(struct passage) all;
};

struct account {
    /* Where the finding is, or NULL. */
    const struct frame *frame;
    /* One line, without the place and the kind. */
    char *summary;
    /* One for each of the finding's events. */
    struct passages events;
    /* Where its memory, locks and threads came from. */
    struct passages origins;
    /* How often, and in which traces. */
    char *frequency;
};

struct account account_of(const struct report *report, const struct finding *finding);
void account_free(struct account *account);

/* What such a finding means. A literal. */
const char *kind_in_words(enum finding_kind kind);
char *place_in_words(const struct frame *frame);
/* "2 races", or "nothing found". */
char *tally_in_words(const struct report *report);
/* Continues the tally: what was looked at, what was left out, and the verdict. */
char *verdict_in_words(const struct report *report);
/* An entry for a suppression file that matches this finding alone. */
char *ready_suppression(const struct finding *finding);

#endif
