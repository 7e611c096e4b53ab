/* AVX-512 instructions, by the bytes that their masks select. */
#include "probe.h"

static const int indices[16] = {0, -9, 2, 40, [15] = 100};

/* Runs instructions with the area's address in rdi, the mask in k1 and the indices in zmm2. */
#define RUN(mask, text)                                                                            \
    __asm__ volatile("mov %0, %%rdi; kmovq %1, %%k1; vmovdqu32 %2, %%zmm2;" text "; vzeroupper"    \
                     :                                                                             \
                     : "r"(area), "r"((uint64_t)(mask)), "m"(indices)                              \
                     : "rdi", "xmm0", "xmm2", "memory")

static void operations(bool performing) {
    PROBE(store64, writes(33, 64), RUN(0, "vmovdqu64 %%zmm0, 33(%%rdi)"));
    PROBE(masked_load, (reads(34, 2), reads(96, 1)),
          RUN(0x8000000000000006, "vmovdqu8 33(%%rdi), %%zmm0%{%%k1%}%{z%}"));
    PROBE(masked_store, (writes(136, 8), writes(152, 8)),
          RUN(0xfa, "vmovdqu64 %%ymm0, 128(%%rdi)%{%%k1%}"));
    PROBE(masked_add, reads(68, 8), RUN(6, "vpaddd 64(%%rdi), %%zmm0, %%zmm0%{%%k1%}"));
    PROBE(broadcast, reads(68, 4), RUN(6, "vpaddd 68(%%rdi)%{1to16%}, %%zmm0, %%zmm0%{%%k1%}"));
    PROBE(narrow, writes(65, 2), RUN(6, "vpmovdb %%zmm0, 64(%%rdi)%{%%k1%}"));
    PROBE(compress, writes(64, 12), RUN(0x8102, "vpcompressd %%zmm0, 64(%%rdi)%{%%k1%}"));
    PROBE(expand, reads(64, 12), RUN(0x8102, "vpexpandd 64(%%rdi), %%zmm0%{%%k1%}"));
    PROBE(gather, (reads(64, 4), reads(500, 4)),
          RUN(0x8002, "vpgatherdd 100(%%rdi,%%zmm2,4), %%zmm0%{%%k1%}"));
    PROBE(scatter, (writes(64, 4), writes(260, 4)),
          RUN(0xa, "vpscatterdd %%zmm0, 100(%%rdi,%%zmm2,4)%{%%k1%}"));
}

int main(void) {
    REQUIRE(__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"));
    probe(operations);
}
