/* Which operand of a C or C++ statement an access was, and so whether it was atomic. */
#ifndef TRACEHOOK_SYMBOLS_STATEMENT_H
#define TRACEHOOK_SYMBOLS_STATEMENT_H

#include "symbols/atomic_words.h"
#include "symbols/variables.h"

struct source_access {
    /* 0 where the compiler merged several. */
    uint32_t line;
    uint32_t column;
    bool is_write;
    /* The unqualified name of the global that was accessed, or NULL. */
    const char *global;
    /* These say what the names are. The module may be NULL. */
    Dwfl_Module *module;
    Dwarf_Die *unit;
};

/* The access is in the first of the sources. */
enum evidence statement_evidence(const struct sources *sources, const struct source_access *access);

#endif
