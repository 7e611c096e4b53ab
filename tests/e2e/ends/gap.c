/* When recording cannot go on, the program does, with one line on standard error. What is lost
 * yields no finding, and what came before is still analysed. */
// CASE race-free size-cap|untranslatable|file-size-limit: clean incomplete warns=tracehook
// CASE race-first size-cap|untranslatable|file-size-limit: planted incomplete warns=tracehook
// CASE race-free|race-first size-cap: env=TRACEHOOK_MAX_SIZE=8M
#include "noise.h"
#include <asm/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

static void work(void) {
    if (given("untranslatable")) {
        static const long word = 42;
        long found;
        CHECK(syscall(SYS_arch_prctl, ARCH_SET_GS, &word) == 0);
        __asm__ volatile("mov %%gs:0, %0" : "=r"(found));
        CHECK(found == word);
    }
    make_noise();
}

int main(void) {
    start_companion();
    if (given("race-first")) {
        plant_race();
    }
    if (given("file-size-limit")) {
        CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, 1 << 20}) == 0);
    }
    run_together(work, work);
}
