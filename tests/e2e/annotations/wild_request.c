// The instructions of a client request do nothing natively, whatever rax holds.
// CASE: planted
#include "support.h"

#include <valgrind/valgrind.h>

int main(void) {
    start_companion();
    long result = 7;
    __asm__ volatile(__SPECIAL_INSTRUCTION_PREAMBLE "xchgq %%rbx,%%rbx"
                     : "+d"(result)
                     : "a"(16L)
                     : "cc", "memory");
    CHECK(result == 7);
    plant_race();
    return 0;
}
