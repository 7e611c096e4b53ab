/* Control flow that no compiler's calls and returns would pair up. */
// COMPILE: -mno-red-zone
// CASE: planted
#include "support.h"

/* Runs instructions that must leave 1 in rax, often enough for their blocks to be linked. */
#define EXPECT_ONE(text)                                                                           \
    for (long result, round = 0; round < 1000; round++) {                                          \
        __asm__ volatile("xor %%eax, %%eax;" text                                                  \
                         : "=a"(result)                                                            \
                         :                                                                         \
                         : "rcx", "rdx", "memory", "cc");                                          \
        CHECK(result == 1);                                                                        \
    }

int main(void) {
    start_companion();
    /* A call for the sake of its address. */
    EXPECT_ONE("call 1f; 1: pop %%rcx; lea 1b(%%rip), %%rdx; cmp %%rcx, %%rdx; sete %%al");
    /* A return as a jump, and one to a replaced address, as in a retpoline. */
    EXPECT_ONE("lea 1f(%%rip), %%rcx; push %%rcx; ret; ud2; 1: inc %%eax");
    EXPECT_ONE("call 1f; ud2; 1: lea 2f(%%rip), %%rcx; mov %%rcx, (%%rsp); ret; 2: inc %%eax");
    /* A return that pops its argument, and one that skips a frame. */
    EXPECT_ONE("push $1; call 1f; jmp 2f; 1: mov 8(%%rsp), %%rax; ret $8; 2:");
    EXPECT_ONE("call 1f; inc %%eax; jmp 3f; 1: call 2f; ud2; 2: pop %%rcx; ret; 3:");
    /* A call through the slot that its own return address overwrites. */
    EXPECT_ONE("lea 1f(%%rip), %%rcx; mov %%rcx, -8(%%rsp); call *-8(%%rsp); jmp 2f;"
               "1: inc %%eax; ret; 2:");
    /* The carry flag as a result, across a return and an indirect jump. */
    EXPECT_ONE("call 1f; lea 2f(%%rip), %%rcx; jmp *%%rcx; 1: stc; ret; 2: setc %%al");
    /* A jump past a prefix, into the middle of an instruction. */
    EXPECT_ONE("push $-1; lock incq (%%rsp); jmp 1f + 1; 1: lock incq (%%rsp); pop %%rax");
    /* Bytes that are no instruction, behind a branch that is always taken. */
    EXPECT_ONE("inc %%eax; jnz 1f; .byte 0x06, 0x07; 1:");
    /* A system call leaves the address of the next instruction in rcx. */
    EXPECT_ONE("mov %%r11, %%rdx; mov $39, %%eax; syscall; 1: mov %%rdx, %%r11;"
               "lea 1b(%%rip), %%rdx; xor %%eax, %%eax; cmp %%rcx, %%rdx; sete %%al");
    /* The red zone survives accesses and branches. */
    EXPECT_ONE("movq $1, -128(%%rsp); mov %%fs:0, %%rcx; mov (%%rcx), %%rdx; lea 1f(%%rip), %%rcx;"
               "jmp *%%rcx; 1: mov -128(%%rsp), %%rax");
    /* The stack pointer as an ordinary register. */
    EXPECT_ONE("mov %%rsp, %%rdx; mov $1, %%esp; mov (%%rdx), %%rcx; jmp 1f;"
               "1: mov %%rsp, %%rax; mov %%rdx, %%rsp");
    plant_race();
}
