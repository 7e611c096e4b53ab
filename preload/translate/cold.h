/* Cold sites. An acquire load or a release store is a plain instruction on x86, and only the
 * analyzer can tell which are which. It then needs their order, which the filter would lose. So
 * each scalar access is at first logged as an event of its own; once it has run often enough, its
 * block is translated again with the filter. Stores that hand something over stay cold for longer.
 *
 * Any cold access, scalar or not, may end the thread's footprint. So no check may be moved or
 * merged across a cold instruction. */
#ifndef TRACEHOOK_TRANSLATE_COLD_H
#define TRACEHOOK_TRANSLATE_COLD_H

#include "translate/builder.h"

struct cold_use;

/* The sites live in the cache's memory, and go with it. */
void cold_forget(void);

/* While translating. The first is TH_SCALAR, TH_UPDATES or 0. */
uint8_t access_detail(const struct instruction *instruction, const ZydisDecodedOperand *operand);
/* The instruction's access if it is cold, or NULL. */
const ZydisDecodedOperand *cold_access(const struct builder *builder,
                                       const struct instruction *instruction);
/* Emits the instruction with its logging. */
void cold_emit(struct builder *builder, const struct instruction *instruction,
               const ZydisDecodedOperand *operand);

/* While running: logs the access that the thread has left in its state, if any. */
void cold_log(struct thread *thread);

#endif
