/* A call on a stack higher up cuts the recorder's copy of the stack. The frames below the cut are
 * right again afterwards, though a fork has made the thread number its stacks anew. */
// COMPILE: -mno-red-zone
// CASE: race stack=store,descend,descend traces=2
#include "support.h"

enum { STACK_BYTES = 256 << 10, LEVELS = 20 };

static volatile int shared;
static pid_t child;
/* Allocating is an event, which numbers the stack. */
static void *volatile block;

static void split(void) {
    block = malloc(1);
    child = fork();
}

static NOINLINE void borrow(const char *top) {
    block = malloc(1);
    __asm__ volatile("mov %0, %%rbx; sub %%rsp, %%rbx; add %%rbx, %%rsp; call *%1; sub %%rbx, %%rsp"
                     :
                     : "r"(top), "r"(split)
                     : "rax", "rbx", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "memory",
                       "cc");
}

static void rival(void) {
    await_step(1);
    shared = 2; // RACE
}

static NOINLINE void store(void) {
    const pthread_t thread = start_thread(rival);
    shared = 1; // RACE
    reach_step(1);
    join_thread(thread);
}

static NOINLINE void descend(const char *top, int levels) {
    if (levels > 0) {
        descend(top, levels - 1);
    } else {
        borrow(top);
        if (child == 0) {
            store();
        }
    }
    use(0);
}

int main(void) {
    _Alignas(16) char stack[STACK_BYTES];
    descend(stack + sizeof stack, LEVELS);
    return child == 0 ? 0 : wait_for(child);
}
