/* From addresses to source. Each binary is opened once, however many traces name it. One that is
 * missing or has changed gets a warning in the report, and gives only its name and offsets. */
#ifndef TRACEHOOK_SYMBOLS_SYMBOLS_H
#define TRACEHOOK_SYMBOLS_SYMBOLS_H

#include "input/trace.h"
#include "report/report.h"
#include "symbols/binary.h"
#include "symbols/debug_info.h"
#include "symbols/variables.h"

struct symbols;

/* Everything that it returns belongs to `report`, whose request names the debug folders. */
struct symbols *symbols_new(struct report *report);
void symbols_free(struct symbols *symbols);

/* The frames of the instruction at `address`: the inlined ones, then the real one. */
struct stack symbols_code(struct symbols *symbols, const struct module *module, uint64_t address);
/* Whether the address is in the code at which the program starts. */
bool symbols_is_entry(struct symbols *symbols, const struct module *module, uint64_t address);
struct finding_memory symbols_data(struct symbols *symbols, const struct module *module,
                                   uint64_t address);

/* These belong to `symbols`, and are NULL if the module's file cannot be used. */
const struct binary *symbols_binary(struct symbols *symbols, const struct module *module);
const struct globals *symbols_globals(struct symbols *symbols, const struct module *module);
/* Fails where the instruction has no debug information. */
bool symbols_scope(struct symbols *symbols, const struct module *module, uint64_t address,
                   struct code_scope *scope);

/* A place to keep what the source says of a question about a frame from symbols_code(), for later
 * traces. It starts as 0, and is valid until the next call. */
uint8_t *symbols_answer(struct symbols *symbols, const struct frame *frame, uint64_t question);

/* The bytes of the file from the instruction at `address` on, or NULL. They last until
 * symbols_free(). */
const uint8_t *symbols_instructions(struct symbols *symbols, const struct module *module,
                                    uint64_t address, size_t *size);

#endif
