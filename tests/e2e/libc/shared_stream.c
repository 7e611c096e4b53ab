/* A stream is the C library's to protect: sharing one is no race. */
// CASE: clean
#include "support.h"

static void print(void) {
    char line[] = "from a thread";
    printf("%s %d\n", line, 1);
    puts(line);
}

int main(void) { run_in_turn(print, print); }
