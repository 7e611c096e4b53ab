/* The ways from translated code into the recorder and back. Implemented in entry.S.
 * Translated code calls them on the recorder's stack, with its own stack pointer in `cpu`. */
#ifndef TRACEHOOK_TRANSLATE_ENTRY_H
#define TRACEHOOK_TRANSLATE_ENTRY_H

#include "process/layout.h"
#include "process/thread.h"

/* What translated code can ask for. Arguments come in r10 (`operand`) and r11 (`target`). */
enum service {
    SERVE_NOTHING = SERVICE_NONE,
    /* A site and an address. */
    SERVE_READ = SERVICE_READ,
    SERVE_WRITE = SERVICE_WRITE,
    /* Only in sample mode: see sample/stubs.h. */
    SERVE_ATTEND = SERVICE_ATTEND,
    SERVE_FINISH_OUTSIDE_CALL = SERVICE_FINISH_OUTSIDE_CALL,
    /* A struct link, an enum origin or a struct block; and the address to go on at. */
    SERVE_LINK,
    SERVE_LOOKUP,
    SERVE_STALE_BLOCK,
    /* The address that the loader has just bound a lazy call to. */
    SERVE_BOUND_CALL,
    /* A struct irregular, and the instruction's mask if it has one. */
    SERVE_IRREGULAR,
    SERVE_FINISH_IRREGULAR,
    /* Nothing: the access is in the thread's state. */
    SERVE_COLD_ACCESS,
    /* A struct tuned_check, and for the first two, the address of the access. */
    SERVE_START_STREAK,
    SERVE_LEARN_SPAN,
    SERVE_END_LAP,
    /* The address after the instruction and, beforehand, its enum origin. */
    SERVE_SYSCALL,
    SERVE_FINISH_SYSCALL,
    /* A struct stack_switch. */
    SERVE_STACK_SWITCH,
    /* The address of the instruction. */
    SERVE_CLIENT_REQUEST,
    /* A struct step_site, and what that says. */
    SERVE_STEP,
};

/* Saves the registers, calls serve() and ends in leave_recorder(). */
void enter_recorder(void);
void serve(struct thread *thread);
/* The same, without regard to windows or to a stop. */
void serve_request(struct thread *thread);

/* Sets the pending signal mask, loads all registers from the thread and jumps to `resume`. From
 * leave_window on, the thread's state is whole and the stack is the program's. */
_Noreturn void leave_recorder(void);
extern const char leave_window[], leave_window_end[];

/* These save less, and return. The filter has missed the address in r11 for the site in r10. */
void miss_read(void);
void miss_write(void);
/* Calls the function in r11 as the ABI would. */
void call_gate(void);
/* Their way out looks for a deferred signal, and can be restarted up to light_exit_end. */
extern const char light_exit[], light_exit_end[];

/* A lone `ret`: the program's address once a gate has done its work. */
extern const char gate_return[];

/* Where a program's state that is whole in `cpu` goes on: translated, or natively for good. */
void resume_translated(struct thread *thread, uint64_t pc);
void resume_natively(struct thread *thread, uint64_t pc);

/* Leaves the code cache if recording has stopped. Call it last before leave_recorder(). */
void leave_cache_if_stopped(struct thread *thread);

#endif
