/* The gates as they run natively in sample mode. They log nothing, but tell from the events when
 * the thread parks and wakes, and bring it inside while a window is open. gates_native.S jumps
 * here. */
#ifndef TRACEHOOK_SAMPLE_GATES_H
#define TRACEHOOK_SAMPLE_GATES_H

#include <tracehook/format.h>

/* The number that every handle has, since a join in a window names no thread. */
#define ANY_THREAD 0U

void sample_gate_event(enum th_kind kind, unsigned detail, uint64_t address, uint64_t value);
void sample_gate_named_event(enum th_kind kind, const char *name);
int32_t sample_gate_tid(void);
uint32_t sample_gate_thread_number(void);

#endif
