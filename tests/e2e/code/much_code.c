/* Very long blocks and very many short ones, in code that is observed like any other. */
// CASE straight|branches: planted
#include "support.h"
#include <sys/mman.h>

enum { COPIES = 200000 };

__asm__(".pushsection .rodata\n"
        "increment: incq (%rdi)\n"
        "branch: jnz 1f\n"
        "1: last: ret\n"
        ".popsection");
extern const char increment[], branch[], last[];

int main(void) {
    start_companion();
    size_t size = (size_t)((given("straight") ? branch : last) - increment);
    size_t pages = COPIES * size / PAGE + 1;
    char *code = map_pages(pages, PROT_READ | PROT_WRITE);
    for (size_t i = 0; i < COPIES; i++) {
        memcpy(code + i * size, increment, size);
    }
    code[COPIES * size] = *last;
    CHECK(mprotect(code, pages * PAGE, PROT_READ | PROT_EXEC) == 0);
    static long counter;
    ((void (*)(long *))code)(&counter);
    ((void (*)(long *))code)(&counter);
    CHECK(counter == 2 * COPIES);
    plant_race();
}
