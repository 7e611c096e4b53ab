/* Its destructor reads what its users wrote. */
#include <stdio.h>

int tally;

__attribute__((destructor)) static void print_tally(void) { printf("%d\n", tally); }
