/* A call on a stack higher up cuts the recorder's copy of the stack. The frames below the cut are
 * right again afterwards, though unloading a library has made the thread number its stacks anew. */
// COMPILE: -mno-red-zone
// CASE: race stack=store,descend,descend
#include "support.h"
#include <dlfcn.h>

enum { STACK_BYTES = 256 << 10, LEVELS = 200 };

static volatile int shared;
static volatile int own;

static void unload(void) {
    own = 2;
    void *plugin = dlopen(PLUGINS "/one.so", RTLD_NOW);
    CHECK(plugin && dlclose(plugin) == 0);
}

static NOINLINE void store(void) {
    shared = 1; // RACE
}

static NOINLINE void borrow(const char *top) {
    own = 1;
    __asm__ volatile("mov %0, %%rbx; sub %%rsp, %%rbx; add %%rbx, %%rsp; call *%1; sub %%rbx, %%rsp"
                     :
                     : "r"(top), "r"(unload)
                     : "rax", "rbx", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "memory",
                       "cc");
}

static NOINLINE void descend(const char *top, int levels) {
    if (levels > 0) {
        descend(top, levels - 1);
    } else {
        borrow(top);
        store();
    }
    use(0);
}

static void rival(void) {
    await_step(1);
    shared = 2; // RACE
}

int main(void) {
    _Alignas(16) char stack[STACK_BYTES];
    const pthread_t thread = start_thread(rival);
    descend(stack + sizeof stack, LEVELS);
    reach_step(1);
    join_thread(thread);
}
