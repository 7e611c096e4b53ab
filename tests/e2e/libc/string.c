/* The str* functions, up to where they stop, although their vector loops read further. */
// COMPILE: -fno-builtin
#include "texts.h"

// NOLINTBEGIN(clang-analyzer-security.insecureAPI.*): these calls are what is tested
static void operations(bool performing) {
    PROBE(strlen, reads(LEFT, SIZE), use((long)strlen(left)));
    PROBE(strnlen, reads(LEFT, 7), use((long)strnlen(left, 7)));
    PROBE(strcpy, (reads(LEFT, SIZE), writes(OUT, SIZE)), strcpy(out, left));
    PROBE(stpcpy, (reads(LEFT, SIZE), writes(OUT, SIZE)), escape(stpcpy(out, left)));
    PROBE(strncpy, (reads(LEFT, SIZE), writes(OUT, ROOM)), strncpy(out, left, ROOM));
    PROBE(stpncpy, (reads(LEFT, 7), writes(OUT, 7)), escape(stpncpy(out, left, 7)));
    PROBE(strcat, (reads(LEFT, SIZE), reads(RIGHT, LENGTH), writes(RIGHT + LENGTH, SIZE)),
          strcat(right, left));
    PROBE(strncat, (reads(LEFT, 7), reads(RIGHT, LENGTH), writes(RIGHT + LENGTH, 8)),
          strncat(right, left, 7));
    PROBE(strcmp, (reads(LEFT, SIZE), reads(RIGHT, SIZE)), use(strcmp(left, right)));
    PROBE(strcmp_differs, reads(LEFT, 4), use(strcmp(left, "abcXefg")));
    PROBE(strncmp, (reads(LEFT, 7), reads(RIGHT, 7)), use(strncmp(left, right, 7)));
    PROBE(strcasecmp, reads(LEFT, 4), use(strcasecmp(left, "ABCXefg")));
    PROBE(strncasecmp, reads(LEFT, 3), use(strncasecmp(left, "ABCDEFG", 3)));
    PROBE(strchr, reads(LEFT, 5), escape(strchr(left, 'e')));
    PROBE(strchrnul, reads(LEFT, SIZE), escape(strchrnul(left, 'z')));
    PROBE(strrchr, reads(LEFT, SIZE), escape(strrchr(left, 'e')));
    PROBE(strstr, reads(LEFT, 6), escape(strstr(left, "def")));
    PROBE(strspn, reads(LEFT, 4), use((long)strspn(left, "cba")));
    PROBE(strcspn, reads(LEFT, 5), use((long)strcspn(left, "ze")));
    PROBE(strpbrk, reads(LEFT, 5), escape(strpbrk(left, "ze")));
    PROBE(strdup, reads(LEFT, SIZE), free(strdup(left)));
    PROBE(strndup, reads(LEFT, 7), free(strndup(left, 7)));
}
// NOLINTEND(clang-analyzer-security.insecureAPI.*)

int main(void) { probe_texts(operations); }
