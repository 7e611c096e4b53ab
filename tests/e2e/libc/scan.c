/* Numbers are read to the byte that ends them, and scanning writes only what it assigns. */
// COMPILE: -fno-builtin -fno-inline
#include "texts.h"

enum { NUMBER = 705 };

static char *const number = area + NUMBER;

// NOLINTBEGIN(cert-err34-c): these calls are what is tested
static void operations(bool performing) {
    PROBE(strtoll, reads(NUMBER, 4), CHECK(strtoll(number, NULL, 10) == 123));
    PROBE(strtof, reads(NUMBER, 6), CHECK(strtof(number, NULL) == 123.5F));
    PROBE(strtold, reads(NUMBER, 6), CHECK(strtold(number, NULL) == 123.5L));
    PROBE(atoi, reads(NUMBER, 4), CHECK(atoi(number) == 123));
    PROBE(atof, reads(NUMBER, 6), CHECK(atof(number) == 123.5));
    PROBE(sscanf, (reads(LEFT, SIZE), writes(OUT, 4)), CHECK(sscanf(left, "%3s", out) == 1));
    PROBE(sscanf_set, writes(OUT, 3), CHECK(sscanf("a]%b", "%*[]a]%[%b]", out) == 1));
    PROBE(sscanf_sizes, (writes(OUT + 7, 2), writes(RIGHT + 7, 8)),
          CHECK(sscanf("1% 2", "%hd%% %lf", (short *)(out + 7), (double *)(right + 7)) == 2));
    PROBE(sscanf_stops, writes(OUT + 7, 4),
          CHECK(sscanf("1 x", "%d %d", (int *)(out + 7), (int *)(right + 7)) == 1));
}
// NOLINTEND(cert-err34-c)

int main(void) {
    memcpy(number, "123.5 more", sizeof "123.5 more");
    probe_texts(operations);
}
