/* The starts and ends of threads in sample mode. Both happen outside the code cache, as parked, so
 * a window goes on across them. For hooks. */
#ifndef TRACEHOOK_SAMPLE_BIRTHS_H
#define TRACEHOOK_SAMPLE_BIRTHS_H

#include "native/threads.h"
#include "sample/sampler.h"

/* From the constructor. */
bool births_start(struct span first_stack);

/* As native_expect_thread() and native_settle_birth(). The first thread starts the windows. */
struct birth births_expect(thread_routine *routine, void *argument, size_t stack_size);
void births_settle(const struct birth *birth, const pthread_t *handle);

/* Makes a member of the running thread, which the C library made for itself, unless it has ended.
 */
void births_adopt(void);

#endif
