/* The mem* functions, by exact ranges. */
// COMPILE: -fno-builtin
#include "texts.h"
#include <wchar.h>

// NOLINTBEGIN(clang-analyzer-security.insecureAPI.*): these calls are what is tested
static void operations(bool performing) {
    PROBE(memcpy, (reads(LEFT, 7), writes(OUT, 7)), memcpy(out, left, 7));
    PROBE(mempcpy, (reads(LEFT, 200), writes(OUT, 200)), escape(mempcpy(out, left, 200)));
    PROBE(memmove, (reads(LEFT, 3), writes(LEFT + 3, 9)), memmove(left + 3, left, 9));
    PROBE(memccpy, (reads(LEFT, 5), writes(OUT, 5)), memccpy(out, left, 'e', ROOM));
    PROBE(bcopy, (reads(LEFT, 7), writes(OUT, 7)), bcopy(left, out, 7));
    PROBE(memset, writes(OUT, 131), memset(out, 1, 131));
    PROBE(bzero, writes(OUT, 7), bzero(out, 7));
    PROBE(explicit_bzero, writes(OUT, 7), explicit_bzero(out, 7));
    PROBE(memcmp, (reads(LEFT, 7), reads(RIGHT, 7)), use(memcmp(left, right, 7)));
    PROBE(bcmp, (reads(LEFT, 7), reads(RIGHT, 7)), use(bcmp(left, right, 7)));
    PROBE(memchr, reads(LEFT, 5), escape(memchr(left, 'e', ROOM)));
    PROBE(memchr_absent, reads(LEFT, 7), escape(memchr(left, 'z', 7)));
    PROBE(memrchr, reads(LEFT + 4, 16), escape(memrchr(left, 'e', LENGTH)));
    PROBE(rawmemchr, reads(LEFT, 5), escape(rawmemchr(left, 'e')));
    PROBE(memmem, reads(LEFT, 9), escape(memmem(left, 9, "hi", 2)));
    PROBE(wmemset, writes(512, 12), wmemset((wchar_t *)(area + 512), 1, 3));
}
// NOLINTEND(clang-analyzer-security.insecureAPI.*)

int main(void) { probe_texts(operations); }
