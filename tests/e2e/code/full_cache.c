/* Replaced code fills the cache. A lone thread starts it afresh; several go on unrecorded. */
// CASE alone: planted
// CASE accompanied: clean incomplete warns=cache.is.full
#include "support.h"
#include <sys/mman.h>
#include <sys/resource.h>

enum { ADDRESS_SPACE = 160 << 20, ROUNDS = 40, BYTES = 8 * PAGE, NOP = 0x90, RETURN = 0xc3 };

int main(void) {
    /* The cache shrinks with this limit, and leaves the program its share. */
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){ADDRESS_SPACE, ADDRESS_SPACE}) == 0);
    escape(map_pages(ADDRESS_SPACE / 2 / PAGE, PROT_NONE));
    if (given("accompanied")) {
        start_companion();
    }
    char *code = map_pages(BYTES / PAGE, PROT_READ | PROT_WRITE);
    memset(code, NOP, BYTES);
    code[BYTES - 1] = (char)RETURN;
    for (int round = 0; round < ROUNDS; round++) {
        CHECK(mprotect(code, BYTES, PROT_READ | PROT_EXEC) == 0);
        ((void (*)(void))code)();
    }
    if (given("alone")) {
        start_companion();
    }
    plant_race();
}
