/* What the words of a C or C++ source file have to do with atomic operations. */
#ifndef TRACEHOOK_SYMBOLS_ATOMIC_WORDS_H
#define TRACEHOOK_SYMBOLS_ATOMIC_WORDS_H

#include "symbols/tokens.h"

/* A source file, and then those of its project's headers that it includes and that are found. */
struct sources {
    ARRAY(struct source_file) files;
    /* The name in each of their #define lines. */
    ARRAY(const struct token *) macros;
    bool mention_atomics;
};

/* Where headers may be. The first is the compiler's working folder, and the rest may be relative
 * to it. */
struct folders {
    const char *const *paths;
    size_t count;
};

enum word_meaning {
    WORD_ORDINARY,
    /* Operations on their first argument. */
    WORD_LOADS,
    WORD_STORES,
    /* The write is a locked instruction, but a plain load may come before it. */
    WORD_UPDATES,
    /* It may hide an atomic operation. */
    WORD_DOUBTFUL,
    /* It is called, and so is a function or else a macro from some other header. */
    WORD_UNDEFINED_CALL,
};

/* Fails, with nothing to free, if the file itself cannot be read. */
bool sources_read(struct sources *sources, const char *path, struct folders folders);
void sources_free(struct sources *sources);

/* Sees through the macros that the sources define. */
enum word_meaning word_meaning(const struct sources *sources, const struct token *word);

#endif
