/* SSE and AVX2 instructions, by the bytes that their masks select. */
#include "probe.h"

static const int lanes_1_3_6[8] = {0, -1, 0, -1, 0, 0, -1, 0};
static const int indices[8] = {0, -9, 2, 40, 4, 5, 100, 7};

/* Runs instructions with the area's address in rdi, the mask in ymm1 and the indices in ymm2. */
#define RUN(text)                                                                                  \
    __asm__ volatile("mov %0, %%rdi; vmovdqu %1, %%ymm1; vmovdqu %2, %%ymm2;" text "; vzeroupper"  \
                     :                                                                             \
                     : "r"(area), "m"(lanes_1_3_6), "m"(indices)                                   \
                     : "rdi", "xmm0", "xmm1", "xmm2", "memory")

static void operations(bool performing) {
    PROBE(load16, reads(57, 16), RUN("movdqu 57(%%rdi), %%xmm0"));
    PROBE(store32, writes(57, 32), RUN("vmovdqu %%ymm0, 57(%%rdi)"));
    PROBE(scalar_double, reads(70, 8), RUN("addsd 70(%%rdi), %%xmm0"));
    PROBE(broadcast, reads(70, 4), RUN("vpbroadcastd 70(%%rdi), %%ymm0"));
    PROBE(widen, reads(70, 8), RUN("vpmovzxbd 70(%%rdi), %%ymm0"));
    PROBE(masked_load, (reads(54, 4), reads(62, 4), reads(74, 4)),
          RUN("vpmaskmovd 50(%%rdi), %%ymm1, %%ymm0"));
    PROBE(masked_store, (writes(54, 4), writes(62, 4), writes(74, 4)),
          RUN("vmaskmovps %%ymm0, %%ymm1, 50(%%rdi)"));
    PROBE(masked_bytes, (writes(4, 4), writes(12, 4)), RUN("maskmovdqu %%xmm1, %%xmm0"));
    PROBE(gather, (reads(64, 4), reads(260, 4), reads(500, 4)),
          RUN("vpgatherdd %%ymm1, 100(%%rdi,%%ymm2,4), %%ymm0"));
}

int main(void) {
    REQUIRE(__builtin_cpu_supports("avx2"));
    probe(operations);
}
