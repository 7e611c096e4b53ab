/* The recorder's state for one thread, and the list of threads.
 *
 * Ground rules for all code in this library:
 * - %gs points at the running thread's state.
 * - The hooks run as part of the program: translated, on its stack, interruptible. Everything
 *   else is recorder code. It runs untranslated on the thread's recorder stack, and the program's
 *   signal handlers wait until it is done.
 * - Recorder code uses general registers only, and neither errno nor the program's allocator. */
#ifndef TRACEHOOK_PROCESS_THREAD_H
#define TRACEHOOK_PROCESS_THREAD_H

#include "kernel/signal_state.h"
#include "kernel/syscall_state.h"
#include "log/context_state.h"
#include "log/filter.h"
#include "log/stream.h"
#include "native/state.h"

#define RECORDER_STACK_SIZE (128U << 10)
#define VECTOR_BYTES 64

/* In the order of the instruction encoding. */
enum reg { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15 };
#define REGISTER_COUNT 16

/* The program's registers. r10 and r11 always live here, because translated code keeps the real
 * ones for itself. The others are here while recorder code runs. */
struct cpu {
    uint64_t reg[REGISTER_COUNT];
    uint64_t flags;
};

struct thread {
    struct thread *self;
    void *stack_top;
    /* Where leave_recorder() goes on, and the signal mask that it sets first if one is pending. */
    uint64_t resume;
    uint64_t mask_pending;
    uint64_t mask;
    /* What translated code asks of the recorder, with its r10 and r11. */
    uint64_t service;
    uint64_t operand;
    uint64_t target;
    struct cpu cpu;
    /* Holds a register that translated code has borrowed. */
    uint64_t spill;
    /* Nonzero inside the allocator, whose accesses and locks are not the program's. */
    uint32_t muted;
    int32_t tid;
    struct stream stream;
    /* An instruction whose effect is logged once it has run, and the registers it began with. */
    const struct irregular *unfinished;
    uint64_t unfinished_address;
    uint64_t unfinished_count;
    struct cold_use *cold_use;
    uint64_t cold_address;
    /* For translate/hand_off_sites.c. */
    uint64_t heard_until;
    uint64_t cold_stamp;
    uint8_t gather_indices[VECTOR_BYTES];
    /* The program's stack for this thread, and the size asked for the next thread that it makes. */
    uint64_t stack_base;
    uint64_t stack_size;
    uint64_t next_stack_size;
    /* The loader has added a module since this thread took its lock. */
    bool loaded_module;
    uint32_t loader_locks;
    struct syscall_state syscall;
    struct signal_state signals;
    struct native_state native;
    /* NULL unless the thread runs under the scheduler. */
    struct actor *actor;
    struct thread *next;
    struct thread *previous;
    /* Set while an exiting thread may still be using its stack. */
    _Atomic uint32_t leaving;
    /* From here on, nothing is zeroed when the state is reused. */
    struct context_state contexts;
    _Alignas(64) uint8_t stack[RECORDER_STACK_SIZE];
    struct filter filter;
};

static inline struct thread *thread_self(void) {
    struct thread *thread;
    __asm__("mov %%gs:0, %0" : "=r"(thread));
    return thread;
}

/* The running task's state, or NULL if it has none: a vfork child or a thread that was made
 * unobserved only inherits its creator's %gs. Safe in a signal handler. */
struct thread *thread_current(void);

/* Makes `thread` the running task's state. */
void thread_adopt(struct thread *thread);

/* The rest needs recorder_lock. */

/* A listed state with the next thread number and no stream yet, or NULL. */
struct thread *thread_new(void);
/* Unlists the state. It is reused once `leaving` is clear. */
void thread_retire(struct thread *thread);
struct thread *thread_first(void);
/* After fork: `survivor` becomes thread 0 and the only one. */
void thread_forget_others(struct thread *survivor);
/* Before that, if the fork caught another thread changing the lists: drops them unread. */
void thread_disown_all(void);

/* A handle is a pthread_t, which is the thread pointer. TH_NO_THREAD if unknown. */
void thread_set_handle(uint64_t handle, uint32_t number);
uint32_t thread_number_of(uint64_t handle);

/* Whether this process has ever had a second thread. Needs no lock. */
bool thread_has_company(void);
/* For sample mode, where a thread gets a state only once it is observed. */
void thread_set_company(bool has_company);

#endif
