/* Translates transfers of control. The program's stack holds only the program's own addresses,
 * and no sequence here changes the flags. Needs recorder_lock and saved vector state. */
#ifndef TRACEHOOK_TRANSLATE_BRANCH_H
#define TRACEHOOK_TRANSLATE_BRANCH_H

#include "translate/builder.h"

/* Fills in the code of cache_routes. */
void branch_emit_routes(void);

void branch_emit(struct builder *builder, const struct instruction *instruction);
/* Goes on at `pc`, which no redirection applies to. */
void branch_emit_continuation(struct builder *builder, uint64_t pc);
/* The body of a gate: calls `implementation` in the recorder, and returns. */
void branch_emit_gate(uint64_t pc, uint64_t implementation);

/* Jumps to `*mismatch`, which the caller patches, unless r11 equals `value`. */
void branch_emit_comparison(uint64_t value, uint64_t pc, unsigned deviations, uint8_t **mismatch);

/* Emits the stubs of the block's exits, and links those whose target exists. */
void branch_emit_exits(const struct builder *builder);

/* Lets indirect branches from `origin` find `pc` without the recorder. */
void branch_add_lookup_entry(uint64_t pc, enum origin origin);

#endif
