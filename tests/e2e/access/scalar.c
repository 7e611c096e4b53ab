/* Integer and x87 instructions, by the bytes that they touch. */
#include "probe.h"

/* Runs instructions with the area's address in rdi and 3 in rcx. */
#define RUN(text)                                                                                  \
    __asm__ volatile("mov %0, %%rdi; mov $3, %%ecx;" text                                          \
                     :                                                                             \
                     : "r"(area)                                                                   \
                     : "rax", "rcx", "rdx", "rsi", "rdi", "xmm0", "memory", "cc")
#define BELOW_RED_ZONE(text) "lea -128(%%rsp), %%rsp;" text "; lea 128(%%rsp), %%rsp"

static void nothing(void) {}

static void operations(bool performing) {
    PROBE(load2, reads(71, 2), RUN("movzwl 71(%%rdi), %%eax"));
    PROBE(store4, writes(70, 4), RUN("movl $1, 70(%%rdi)"));
    PROBE(across_lines, writes(61, 8), RUN("mov %%rax, 61(%%rdi)"));
    PROBE(indexed, reads(88, 8), RUN("mov 64(%%rdi,%%rcx,8), %%rdi"));
    PROBE(rip_relative, writes(70, 4), RUN("movl $1, area+70(%%rip)"));
    PROBE(update, writes(70, 2), RUN("incw 70(%%rdi)"));
    PROBE(with_gap, (writes(64, 2), writes(68, 2)), RUN("movw $1, 64(%%rdi); movw $1, 68(%%rdi)"));
    PROBE(compare, reads(70, 4), RUN("cmpl $0, 70(%%rdi)"));
    PROBE(conditional_move, reads(70, 8), RUN("test %%ecx, %%ecx; cmovz 70(%%rdi), %%rax"));
    PROBE(push_pop, (reads(8, 8), writes(99, 8)),
          RUN(BELOW_RED_ZONE("push 8(%%rdi); pop 99(%%rdi)")));
    PROBE(bit_above, reads(188, 4), RUN("mov $1000, %%eax; btl %%eax, 64(%%rdi)"));
    PROBE(bit_below, writes(120, 8), RUN("mov $-1, %%rax; btsq %%rax, 128(%%rdi)"));
    PROBE(x87, (reads(60, 10), writes(200, 10)), RUN("fldt 60(%%rdi); fstpt 200(%%rdi)"));
    PROBE(mxcsr, writes(70, 4), RUN("stmxcsr 70(%%rdi)"));
    PROBE(streaming, writes(72, 8), RUN("movnti %%rax, 72(%%rdi)"));
    PROBE(no_access, reads(0, 2), RUN("prefetcht0 64(%%rdi); nopl 128(%%rdi); cmpw $0, (%%rdi)"));
    PROBE(call, reads(512, 8), (*(void (**)(void))(area + 512))());
}

int main(void) {
    memcpy(area + 512, &(void (*)(void)){nothing}, sizeof(void *));
    probe(operations);
}
