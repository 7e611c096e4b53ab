/* A function of the program's own file is patched after it has run. */
// CASE protected-again|left-writable: planted
#include "support.h"
#include <sys/mman.h>

__asm__(".pushsection .text\n"
        ".balign 8\n"
        "answer: mov $0, %eax\n"
        "immediate = . - 4\n"
        "ret\n"
        ".popsection");
int answer(void);
extern char immediate[];

int main(void) {
    start_companion();
    void *page = (void *)((uintptr_t)immediate / PAGE * PAGE);
    for (int round = 1; round < 20; round++) {
        CHECK(answer() == round - 1);
        if (round == 1 || given("protected-again")) {
            REQUIRE(mprotect(page, PAGE, PROT_READ | PROT_WRITE | PROT_EXEC) == 0);
        }
        memcpy(immediate, &round, sizeof round);
        CHECK(given("left-writable") || mprotect(page, PAGE, PROT_READ | PROT_EXEC) == 0);
    }
    plant_race();
}
