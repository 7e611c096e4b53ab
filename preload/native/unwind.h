/* Call stacks without the translator. Each return address's rule is read once and then cached, so
 * a frame costs a few loads. Unlike libunwind, this brings no symbols and allocates nothing. */
#ifndef TRACEHOOK_NATIVE_UNWIND_H
#define TRACEHOOK_NATIVE_UNWIND_H

#include "process/thread.h"

/* The registers of a frame once its call has returned. */
struct frame_registers {
    uint64_t pc;
    uint64_t rsp;
    uint64_t rbp;
};

/* The caller's. The running function must not be inlined. */
#define CALLER_REGISTERS()                                                                         \
    ((struct frame_registers){(uint64_t)__builtin_return_address(0),                               \
                              (uint64_t)__builtin_frame_address(0) + 2 * sizeof(uint64_t),         \
                              *(const uint64_t *)__builtin_frame_address(0)})

/* Sets the thread's calling context. Takes no lock and little stack. False if it met a rule that
 * is not cached. */
bool unwind_quickly(struct thread *thread, struct frame_registers from);
/* The same, reading rules and logging new modules as needed. Recorder code. */
void unwind_thoroughly(struct thread *thread, struct frame_registers from);
/* For a thread that enters the code cache at `from.pc`, which need not follow a call: gives it the
 * frames that it will return through. Recorder code, with the vector state saved. */
void unwind_into_shadow_stack(struct thread *thread, struct frame_registers from);
/* When code has been unloaded. Needs recorder_lock. */
void unwind_forget(void);

#endif
