/* Suppressions: ThreadSanitizer's lines and Valgrind's blocks, each matched by its own rules. */
#ifndef TRACEHOOK_SUPPRESS_RULES_H
#define TRACEHOOK_SUPPRESS_RULES_H

#include "base/error.h"
#include "report/report.h"

enum rule_form {
    /* ThreadSanitizer's: a pattern for any frame, for the innermost, or for the calling library. */
    RULE_ANY_FRAME,
    RULE_TOP_FRAME,
    RULE_CALLING_LIBRARY,
    /* Valgrind's: the stack begins with these frames. */
    RULE_STACK,
    /* One finding, by its id. */
    RULE_FINDING,
};

enum frame_test { TEST_FUNCTION, TEST_OBJECT, TEST_SOURCE, TEST_ANY_FRAMES };

struct frame_pattern {
    enum frame_test test;
    char *text;
    /* Of TEST_SOURCE, or 0 for any. */
    uint32_t line;
};

struct rule {
    enum rule_form form;
    /* The kinds of finding that it is for, each between spaces. A literal. */
    const char *kinds;
    /* Its file, line and name, for the report. */
    char *label;
    char *pattern;
    ARRAY(struct frame_pattern) frames;
    uint64_t id;
};

/* All zeros is empty. */
struct rules {
    ARRAY(struct rule) all;
};

/* Appends a file's entries, except those for other tools. An error names the file and the line. */
bool rules_read(struct rules *rules, const char *path, struct error *error);
/* The same from a descriptor, which it takes over. */
bool rules_adopt(struct rules *rules, int descriptor, const char *path, struct error *error);
void rule_free(struct rule *rule);
void rules_free(struct rules *rules);

/* From now on the report keeps out what they match. They must outlive it, and stay as they are. */
void rules_attach(const struct rules *rules, struct report *report);

#endif
