/* Code may run for a moment with alignment checks on, as Java's test of the processor does. */
// CASE built-in|generated: planted
#include "support.h"
#include <sys/mman.h>

extern const char toggle_start[], toggle_end[];

/* Returns the flags as they were in between. */
__asm__(".text\n.p2align 3\nnop\ntoggle_start:\n"
        "pushfq\npushfq\norl $1 << 18, (%rsp)\npopfq\n"
        "jmp 1f\n.p2align 3\nnop\n1: pushfq\npop %rax\npopfq\nret\ntoggle_end:");

int main(void) {
    start_companion();
    const char *code = toggle_start;
    if (given("generated")) {
        char *page = map_pages(1, PROT_READ | PROT_WRITE | PROT_EXEC);
        code = memcpy(page + 1, toggle_start, (uintptr_t)toggle_end - (uintptr_t)toggle_start);
    }
    CHECK(((long (*)(void))code)() & 1 << 18);
    plant_race();
}
