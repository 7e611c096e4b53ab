/* A fault shows the faulting instruction's own address and the registers before it. The handler
 * skips it. */
// COMPILE: -mno-red-zone
// CASE: planted
#include "support.h"
#include <sys/mman.h>

enum { PATTERN = 0x1234 };

static char *forbidden;
static int received;
/* The recorder does not keep status flags that the interrupted code is about to overwrite. */
static volatile bool overwrites_flags;
static volatile greg_t seen_offset;
static void *volatile seen_address;

/* r8 holds the instruction's address, r9 where to go on, and r12 the stack pointer. */
static void handler(int number, siginfo_t *info, void *context) {
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    CHECK(registers[REG_RAX] == PATTERN && registers[REG_RCX] == PATTERN);
    CHECK(registers[REG_R10] == PATTERN && registers[REG_R11] == PATTERN);
    CHECK(registers[REG_RSP] == registers[REG_R12]);
    CHECK(overwrites_flags || (registers[REG_EFL] & 1));
    received = number;
    seen_offset = registers[REG_RIP] - registers[REG_R8];
    seen_address = info->si_addr;
    registers[REG_RIP] = registers[REG_R9];
}

#define FAULT(text, number, offset, address)                                                       \
    for (int round = 0; round < 3; round++) {                                                      \
        char *site;                                                                                \
        received = 0;                                                                              \
        __asm__ volatile("lea 1f(%%rip), %%r8; lea 2f(%%rip), %%r9; mov %%rsp, %%r12;"             \
                         "mov %2, %%eax; mov %2, %%ecx; mov %2, %%r10d; mov %2, %%r11d; stc;"      \
                         "1:" text "; 2: setc %%al; mov %%r8, %0"                                  \
                         : "=r"(site)                                                              \
                         : "D"(forbidden), "i"(PATTERN), "S"(0L), "d"(1L << 63)                    \
                         : "rax", "rcx", "r8", "r9", "r10", "r11", "r12", "memory", "cc");         \
        CHECK(received == (number) && seen_offset == (offset) && seen_address == (address));       \
    }

int main(void) {
    static const int faults[] = {SIGSEGV, SIGILL, SIGFPE, SIGTRAP};
    start_companion();
    forbidden = map_pages(1, PROT_NONE);
    for (size_t i = 0; i < COUNT(faults); i++) {
        handle_signal(faults[i], handler, 0);
    }
    FAULT("mov (%%rdi), %%r11", SIGSEGV, 0, forbidden);
    FAULT("mov %%eax, (%%rsi)", SIGSEGV, 0, NULL);
    FAULT("mov %%eax, -64(%%rsi)", SIGSEGV, 0, (void *)-64);
    FAULT("mov (%%rdx), %%eax", SIGSEGV, 0, NULL);
    FAULT("mov %%eax, 1b(%%rip)", SIGSEGV, 0, site);
    FAULT("lock xadd %%eax, (%%rdi)", SIGSEGV, 0, forbidden);
    FAULT("rep stosb", SIGSEGV, 0, forbidden);
    FAULT("push (%%rdi)", SIGSEGV, 0, forbidden);
    FAULT("call *(%%rdi)", SIGSEGV, 0, forbidden);
    FAULT("jmp *(%%rdi)", SIGSEGV, 0, forbidden);
    FAULT("jmp *%%rdi", SIGSEGV, forbidden - site, forbidden);
    FAULT("jmp *%%rsi", SIGSEGV, -(greg_t)site, NULL);
    FAULT("hlt", SIGSEGV, 0, NULL);
    FAULT("div %%esi", SIGFPE, 0, site);
    FAULT("ud2", SIGILL, 0, site);
    FAULT("int3", SIGTRAP, 1, NULL);
    overwrites_flags = true;
    FAULT("add %%ecx, 8(%%rdi)", SIGSEGV, 0, forbidden + 8);
    plant_race();
}
