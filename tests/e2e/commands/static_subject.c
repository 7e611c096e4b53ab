/* A program that ignores LD_PRELOAD. */
// LINK: -static
#include <stdio.h>

int main(void) { puts("done"); }
