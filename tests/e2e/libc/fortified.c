/* The forms that _FORTIFY_SOURCE calls. */
// COMPILE: -fno-builtin
#include "texts.h"

void *__memcpy_chk(void *, const void *, size_t, size_t);
void *__mempcpy_chk(void *, const void *, size_t, size_t);
void *__memmove_chk(void *, const void *, size_t, size_t);
void *__memset_chk(void *, int, size_t, size_t);
char *__strcpy_chk(char *, const char *, size_t);
char *__stpcpy_chk(char *, const char *, size_t);
char *__strncpy_chk(char *, const char *, size_t, size_t);
char *__strcat_chk(char *, const char *, size_t);
char *__strncat_chk(char *, const char *, size_t, size_t);
int __snprintf_chk(char *, size_t, int, size_t, const char *, ...);
int __sprintf_chk(char *, int, size_t, const char *, ...);
ssize_t __read_chk(int, void *, size_t, size_t);
size_t __fread_chk(void *, size_t, size_t, size_t, FILE *);
char *__fgets_chk(char *, size_t, int, FILE *);

static FILE *zeros;

// NOLINTBEGIN(clang-analyzer-security.insecureAPI.*): these calls are what is tested
static void operations(bool performing) {
    PROBE(memcpy, (reads(LEFT, 7), writes(OUT, 7)), __memcpy_chk(out, left, 7, ROOM));
    PROBE(mempcpy, (reads(LEFT, 7), writes(OUT, 7)), __mempcpy_chk(out, left, 7, ROOM));
    PROBE(memmove, (reads(LEFT, 7), writes(OUT, 7)), __memmove_chk(out, left, 7, ROOM));
    PROBE(memset, writes(OUT, 7), __memset_chk(out, 1, 7, ROOM));
    PROBE(strcpy, (reads(LEFT, SIZE), writes(OUT, SIZE)), __strcpy_chk(out, left, ROOM));
    PROBE(stpcpy, (reads(LEFT, SIZE), writes(OUT, SIZE)), __stpcpy_chk(out, left, ROOM));
    PROBE(strncpy, (reads(LEFT, SIZE), writes(OUT, 30)), __strncpy_chk(out, left, 30, ROOM));
    PROBE(strcat, (reads(LEFT, SIZE), writes(OUT, SIZE)), __strcat_chk(out, left, ROOM));
    PROBE(strncat, (reads(LEFT, 7), writes(OUT, 8)), __strncat_chk(out, left, 7, ROOM));
    PROBE(snprintf, writes(OUT, 4), __snprintf_chk(out, ROOM, 1, ROOM, "%d", 123));
    PROBE(sprintf, writes(OUT, 4), __sprintf_chk(out, 1, ROOM, "%d", 123));
    PROBE(read, writes(OUT, 7), __read_chk(fileno(zeros), out, 7, ROOM));
    PROBE(fread, writes(OUT, 6), __fread_chk(out, ROOM, 2, 3, zeros));
    PROBE(fgets, writes(OUT, 7), __fgets_chk(out, ROOM, 7, zeros));
}
// NOLINTEND(clang-analyzer-security.insecureAPI.*)

int main(void) {
    zeros = fopen("/dev/zero", "r");
    CHECK(zeros != NULL);
    probe_texts(operations);
}
