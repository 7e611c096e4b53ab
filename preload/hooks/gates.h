/* The functions by which hooks reach the recorder. The translator replaces each with a call to
 * its implementation on the recorder's stack. Called natively, a gate records nothing,
 * but see native/gate.h and sample/gates.h. */
#ifndef TRACEHOOK_HOOKS_GATES_H
#define TRACEHOOK_HOOKS_GATES_H

#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <tracehook/format.h>

void gate_event(enum th_kind kind, unsigned detail, uint64_t address, uint64_t value);
void gate_named_event(enum th_kind kind, const char *name);
void gate_alloc(const void *block, size_t requested, size_t usable);

/* What the library function `function` touches for the program. Either range may be empty. */
void gate_reads(const char *function, const void *first, size_t first_size, const void *second,
                size_t second_size);
void gate_copies(const char *function, const void *source, size_t source_size,
                 const void *destination, size_t destination_size);

/* The number of the thread with this pthread_t, or TH_NO_THREAD. */
uint32_t gate_thread_number(uint64_t handle);
/* The running thread's ID in the kernel, or 0. */
int32_t gate_tid(void);
void gate_expect_stack(size_t size);
/* Writes the log out now if it is nearly due, rather than while other threads wait for a lock. */
void gate_make_room(void);

void gate_module(const struct dl_phdr_info *info);
/* The loader has taken its lock, or is about to drop it. */
void gate_loader_lock(bool taken);
void gate_give_up(const char *cause);

/* For the translator: what the gate at `pc` does, or 0 if there is none. */
uint64_t gate_implementation(uint64_t pc);

#endif
