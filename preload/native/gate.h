/* The gates in sync mode. They may be called from a signal handler: if that has interrupted
 * another gate call, its events are logged when that one is done, without a stack. */
#ifndef TRACEHOOK_NATIVE_GATE_H
#define TRACEHOOK_NATIVE_GATE_H

#include <stdint.h>

/* gates_native.S jumps here with a gate's arguments and its address. */
uint64_t native_gate(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t gate);

#endif
