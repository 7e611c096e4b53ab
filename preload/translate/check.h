/* The inline filter: decides which accesses need it, and emits it.
 * Needs recorder_lock and saved vector state. */
#ifndef TRACEHOOK_TRANSLATE_CHECK_H
#define TRACEHOOK_TRANSLATE_CHECK_H

#include "translate/builder.h"

/* Whether the operand touches memory that another thread could write or read. */
bool check_is_shared(const struct builder *builder, const struct instruction *instruction,
                     const ZydisDecodedOperand *operand);

/* Its access_site(). */
uint64_t check_site(const struct check *check);

/* Fills in the block's checks. */
void check_plan(struct builder *builder);
/* Part of that, and all that a hook needs: a prefetch also fetches the line's filter entry. */
void check_plan_prefetches(struct builder *builder);
/* Emits the checks that come before instruction `position`. */
void check_emit(struct builder *builder, unsigned position);
void check_emit_misses(struct builder *builder);

#endif
