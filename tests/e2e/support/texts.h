/* The area as the probes of the C library see it: the same text twice, and room for a result. */
#ifndef TRACEHOOK_E2E_TEXTS_H
#define TRACEHOOK_E2E_TEXTS_H

#include "probe.h"

/* A text has 20 letters, so SIZE bytes. */
enum { LEFT = 55, RIGHT = 257, OUT = 513, ROOM = 100, LENGTH = 20, SIZE = LENGTH + 1 };

static char *const left = area + LEFT;
static char *const right = area + RIGHT;
static char *const out = area + OUT;

static inline void probe_texts(void (*operations)(bool performing)) {
    memcpy(left, "abcdefghijklmnopqrst", SIZE);
    memcpy(right, left, SIZE);
    probe(operations);
}

#endif
