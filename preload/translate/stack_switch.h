/* Keeps the shadow stack true when the program moves its stack pointer by other means than calls
 * and returns: longjmp, exceptions, coroutines. Only reported stacks depend on this. */
#ifndef TRACEHOOK_TRANSLATE_STACK_SWITCH_H
#define TRACEHOOK_TRANSLATE_STACK_SWITCH_H

#include "translate/builder.h"

struct stack_switch {
    /* How far the stack pointer still moves until control has left the switching code. */
    int64_t adjustment;
    bool ends_in_return;
};

/* Emits what must follow the instruction, which is mostly nothing. */
void stack_switch_emit(struct builder *builder, const struct instruction *instruction);

void stack_switch_follow(struct thread *thread, const struct stack_switch *description);

#endif
