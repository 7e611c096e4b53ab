/* x87, MXCSR, vector and mask registers survive translating new code, filling the log and
 * signals. */
// CASE quiet|storm: planted
#include "storm.h"
#include <cpuid.h>

enum { STATE_SIZE = 4096, COMPONENTS = 0xe7, LINES = 200000 };
/* Offsets in an XSAVE area. */
enum { CONTROL = 0, TAGS = 4, MXCSR = 24, X87 = 32, XMM = 160, XMM_END = 416, HEADER = 512 };
enum { EXTENDED = 576 };

static _Alignas(64) unsigned char original[STATE_SIZE], loaded[STATE_SIZE], found[STATE_SIZE];

static void disturb(int number, siginfo_t *info, void *context) {
    (void)info, (void)context;
    volatile long double wide = number;
    volatile double narrow = number;
    CHECK(wide / 3 > 4 && narrow / 3 > 4 && (__builtin_ia32_stmxcsr() & 0xe000) == 0);
}

static void randomise(size_t from, size_t to) {
    for (size_t i = from; i < to; i++) {
        loaded[i] = (unsigned char)random();
    }
}

static void make_state(void) {
    unsigned enabled;
    __asm__("xgetbv" : "=a"(enabled) : "c"(0) : "rdx");
    __asm__ volatile("xsave %0" : "+m"(original) : "a"(COMPONENTS), "d"(0));
    memcpy(loaded, original, STATE_SIZE);
    loaded[CONTROL + 1] = 0x0e; /* Double precision, towards zero. */
    loaded[MXCSR + 1] = 0xff;   /* Flush to zero, towards zero. */
    loaded[TAGS] = 0xff;
    loaded[HEADER] = (unsigned char)(enabled & COMPONENTS);
    for (size_t offset = X87; offset < XMM; offset += 16) {
        randomise(offset, offset + 10);
    }
    randomise(XMM, XMM_END);
    for (unsigned component = 2; component < 8; component++) {
        unsigned size, offset, unused;
        if (loaded[HEADER] >> component & 1) {
            __cpuid_count(0xd, component, size, offset, unused, unused);
            randomise(offset, offset + size);
        }
    }
}

int main(void) {
    REQUIRE(__builtin_cpu_supports("avx"));
    start_companion();
    make_state();
    handle_signal(SIGALRM, disturb, 0);
    timer_t storm = given("storm") ? start_storm() : NULL;
    static char lines[LINES][64];
    char *line = lines[0];
    long count = LINES;
    __asm__ volatile("xrstor %[loaded];"
                     "1: movb $1, (%[line]); lock incb 1(%[line]); add $64, %[line];"
                     ".rept 20; jmp 2f; 2:\n.endr; dec %[count]; jnz 1b;"
                     "xsave %[found]; xrstor %[original]"
                     : [found] "+m"(found), [line] "+r"(line), [count] "+r"(count)
                     : [loaded] "m"(loaded), [original] "m"(original), "a"(COMPONENTS), "d"(0)
                     : "memory", "cc");
    CHECK(!given("storm") || timer_delete(storm) == 0);
    CHECK(memcmp(found, loaded, TAGS + 1) == 0);
    CHECK(memcmp(found + MXCSR, loaded + MXCSR, XMM_END - MXCSR) == 0);
    CHECK(memcmp(found + EXTENDED, loaded + EXTENDED, STATE_SIZE - EXTENDED) == 0);
    plant_race();
}
