/* Tests the exact footprint of operations on `area`. Each PROBE line makes two cases. In both, one
 * thread performs the statement, and then another touches every byte that must not conflict with
 * it. In the racy one it also touches the ends of what was read and of what was written. */
#ifndef TRACEHOOK_E2E_PROBE_H
#define TRACEHOOK_E2E_PROBE_H

#include "support.h"

enum { AREA_SIZE = 1024 };

extern char area[AREA_SIZE];

/* `footprint` is an expression that calls reads() and writes(). */
#define PROBE(name, footprint, ...)                                                                \
    if (given(#name)) {                                                                            \
        if (performing) {                                                                          \
            __VA_ARGS__;                                                                           \
        } else {                                                                                   \
            (void)(footprint);                                                                     \
        }                                                                                          \
    }

void reads(size_t offset, size_t size);
void writes(size_t offset, size_t size);

/* `operations` is a list of PROBE lines. It is called to learn the footprint, then to perform. */
void probe(void (*operations)(bool performing));

#endif
