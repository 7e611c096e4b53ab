/* Which variables and members have an atomic type, by their DWARF. EVIDENCE_PLAIN speaks only of
 * the type here: the compilers' built-ins work on plain integers too. */
#ifndef TRACEHOOK_SYMBOLS_VARIABLES_H
#define TRACEHOOK_SYMBOLS_VARIABLES_H

#include <elfutils/libdwfl.h>
#include <stdbool.h>

#include "symbols/evidence.h"

/* A module's variables that have a fixed address. */
struct globals;

struct globals *globals_new(Dwfl_Module *module);
void globals_free(struct globals *globals);
/* The type of the byte at `address`. Sets `name` if a variable holds it. */
enum evidence global_evidence(const struct globals *globals, uint64_t address, const char **name);

/* The type at `offset` in a heap block, by those variables of `function` that point to a
 * structure of the block's size. */
enum evidence block_evidence(Dwarf_Die *function, uint64_t block_size, uint64_t offset);

/* A name as an expression uses it. */
struct name_use {
    const char *text;
    size_t length;
    bool is_member;
    bool is_dereferenced;
};

/* Whether that use is an access to an _Atomic object, by every declaration of the name. */
enum evidence declared_evidence(Dwarf_Die *unit, const struct name_use *use);
bool declares_atomics(Dwarf_Die *unit);
bool declares_function(Dwarf_Die *unit, const char *name, size_t length);

#endif
