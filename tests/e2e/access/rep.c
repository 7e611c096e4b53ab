/* String instructions, by the bytes that they touch before they stop. */
#include "probe.h"

/* Runs instructions with rsi and rdi at offsets in the area, and 'x' in rax. */
#define RUN(text, source, destination, count)                                                      \
    __asm__ volatile(                                                                              \
        "lea %c1(%0), %%rsi; lea %c2(%0), %%rdi; mov %3, %%ecx; mov $'x', %%eax;" text             \
        :                                                                                          \
        : "r"(area), "i"(source), "i"(destination), "i"(count)                                     \
        : "rax", "rcx", "rsi", "rdi", "memory", "cc")

static void operations(bool performing) {
    PROBE(copy, (reads(3, 200), writes(301, 200)), RUN("rep movsb", 3, 301, 200));
    PROBE(copy_down, (reads(84, 24), writes(285, 24)), RUN("std; rep movsq; cld", 100, 301, 3));
    PROBE(copy_once, (reads(62, 4), writes(301, 4)), RUN("movsl", 62, 301, 9));
    PROBE(fill, writes(5, 160), RUN("rep stosq", 0, 5, 20));
    PROBE(fill_nothing, reads(8, 2), RUN("rep stosq; lodsw", 8, 301, 0));
    PROBE(scan, reads(600, 101), RUN("repne scasb", 0, 600, 300));
    PROBE(compare, (reads(0, 11), reads(690, 11)), RUN("repe cmpsb", 0, 690, 300));
}

int main(void) {
    area[700] = 'x';
    probe(operations);
}
