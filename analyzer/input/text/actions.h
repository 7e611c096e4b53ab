/* The actions of the text notation, which docs/notation.md describes. */
#ifndef TRACEHOOK_INPUT_TEXT_ACTIONS_H
#define TRACEHOOK_INPUT_TEXT_ACTIONS_H

#include "input/event.h"
#include "input/text/span.h"

/* Comments that start with this, and go on with one of the two words, are directives. */
#define DIRECTIVE_PREFIX "tracehook:"
#define DIRECTIVE_RECORDED "recorded"
#define DIRECTIVE_INCOMPLETE "incomplete"

/* The size of a location that is first named by an access to a range. */
#define UNDECLARED_SIZE (1ULL << 32)

enum operands {
    OPERANDS_NONE,
    OPERANDS_THREAD,
    OPERANDS_SECTION,
    OPERANDS_OBJECT,
    OPERANDS_OBJECT_COUNT,
    OPERANDS_LOCATION,
    OPERANDS_LOCATION_SIZE,
    OPERANDS_CELL_VALUE,
};

struct action {
    const char *word;
    enum operands operands;
    uint8_t kind;
    uint8_t detail;
};

/* In any case. NULL if there is none. */
const struct action *action_named(struct span word);
/* The word for an event that has this very detail, or else for its kind. */
const char *action_word(unsigned kind, unsigned detail);
/* All the words, for a message. The caller frees it. */
char *action_list(void);

/* The words of the directive DIRECTIVE_RECORDED, by enum th_mode. */
enum { MODE_COUNT = TH_MODE_SAMPLE + 1 };
extern const char *const mode_words[MODE_COUNT];

#endif
