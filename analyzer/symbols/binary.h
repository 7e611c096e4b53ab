/* The file of a recorded module, if it is still the same one. Addresses are those in the file. */
#ifndef TRACEHOOK_SYMBOLS_BINARY_H
#define TRACEHOOK_SYMBOLS_BINARY_H

#include <elfutils/libdwfl.h>

#include "base/error.h"
#include "input/trace.h"
#include "symbols/debug_folders.h"

struct binary;

struct symbol {
    const char *name;
    uint64_t size;
    /* Of the address that was asked for. */
    uint64_t offset;
};

/* Where the recorded path will not do, looks for a copy or a debug file. Returns NULL on failure.
 * The folders must outlive the binary. */
struct binary *binary_open(const struct module *module, struct debug_folders *folders,
                           struct error *error);
void binary_close(struct binary *binary);
Dwfl_Module *binary_module(const struct binary *binary);
/* Says which file would supply its debug information. The caller frees it. */
char *binary_advice(const struct binary *binary, const struct module *module);
/* Whether the address is in the code at which the program starts. */
bool binary_is_entry(const struct binary *binary, uint64_t address);
/* Finds a symbol only if it covers the address, never one that merely comes before it. */
bool binary_symbol(const struct binary *binary, uint64_t address, struct symbol *symbol);
/* The bytes of an executable segment from the address on, or NULL. */
const uint8_t *binary_instructions(const struct binary *binary, uint64_t address, size_t *size);

#endif
