/* What syscalls.c keeps for each thread. */
#ifndef TRACEHOOK_KERNEL_SYSCALL_STATE_H
#define TRACEHOOK_KERNEL_SYSCALL_STATE_H

#include <stdbool.h>
#include <stdint.h>

/* The system call that the thread is making, or made last. */
struct syscall_state {
    uint64_t number;
    uint64_t argument[6];
    /* The program's address after the instruction. */
    uint64_t next;
    /* The instruction is in the program's own code. */
    bool is_inline;
};

#endif
