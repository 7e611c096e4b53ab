/* The kernel restarts such a sequence by its address, so it must run natively. */
// CASE: clean incomplete warns=restartable
#include "support.h"
#include <sys/rseq.h>

/* Spins inside the sequence, which only the kernel can end. */
static void spin_until_aborted(struct rseq *area) {
    __asm__ volatile(".pushsection .data\n.p2align 5\n"
                     "4: .long 0, 0\n.quad 1f, 2f - 1f, 3f\n.popsection\n"
                     "lea 4b(%%rip), %%rax\nmov %%rax, %0\n"
                     "1: jmp 1b\n2: .long %c1\n3:"
                     : "=m"(area->rseq_cs)
                     : "i"(RSEQ_SIG)
                     : "rax");
}

static void ignore(int number) { (void)number; }

int main(void) {
    REQUIRE(__rseq_size > 0);
    start_companion();
    CHECK(signal(SIGALRM, ignore) != SIG_ERR);
    ualarm(1000, 1000);
    spin_until_aborted((struct rseq *)((char *)__builtin_thread_pointer() + __rseq_offset));
    ualarm(0, 0);
    puts("aborted");
}
