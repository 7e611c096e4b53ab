/* Wherever a signal interrupts a loop, the handler sees the program's registers and flags, and
 * what it changes takes effect. */
// COMPILE: -mno-red-zone
// CASE: planted
#include "storm.h"

enum { SIGNALS = 2000, PATTERN = 0x5a00, CARRY = 1, OVERFLOW = 0x800 };

extern const char loop_start[], loop_end[];
static const int fixed[] = {REG_RAX, REG_RCX, REG_RDX, REG_R8, REG_R9, REG_R10, REG_R11};
static char buffer[1 << 16];
static int received;

static void handler(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (registers[REG_RIP] < (greg_t)loop_start || registers[REG_RIP] >= (greg_t)loop_end) {
        return;
    }
    for (size_t i = 0; i < COUNT(fixed); i++) {
        CHECK(registers[fixed[i]]++ == PATTERN + received);
    }
    CHECK((registers[REG_EFL] & (CARRY | OVERFLOW)) == OVERFLOW);
    if (++received == SIGNALS) {
        registers[REG_RIP] = (greg_t)loop_end;
        registers[REG_RSP] = registers[REG_R13];
    }
}

NOINLINE static long spin(void) {
    long result = PATTERN;
    __asm__ volatile("mov %%rax, %%rcx; mov %%rax, %%rdx; mov %%rax, %%r8; mov %%rax, %%r9;"
                     "mov %%rax, %%r10; mov %%rax, %%r11; mov %%rsp, %%r13;"
                     "lea loop_start(%%rip), %%r12; mov $0x7f, %%esi; inc %%sil; stc; cmc;"
                     "loop_start: lea 67(%%rsi), %%esi; movzwl %%si, %%esi;"
                     "mov %%al, (%%rdi,%%rsi); call 1f; jmp *%%r12;"
                     "1: xchg %%bl, (%%rdi); mov 8(%%rdi), %%bl; ret; loop_end:"
                     : "+a"(result)
                     : "D"(buffer)
                     : "rbx", "rcx", "rdx", "rsi", "r8", "r9", "r10", "r11", "r12", "r13", "cc",
                       "memory");
    return result;
}

int main(void) {
    start_companion();
    handle_signal(SIGALRM, handler, 0);
    timer_t storm = start_storm();
    CHECK(spin() == PATTERN + SIGNALS);
    timer_delete(storm);
    plant_race();
}
