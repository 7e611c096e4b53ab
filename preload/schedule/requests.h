/* What models.c asks of the scheduler. It does so by a system call that only the recorder answers,
 * because that saves all the program's registers, and fails with ENOSYS outside the code cache. */
#ifndef TRACEHOOK_SCHEDULE_REQUESTS_H
#define TRACEHOOK_SCHEDULE_REQUESTS_H

#include "schedule/actor.h"

#define SYS_SCHEDULE 0x7469

/* The next two arguments are an enum th_wait and the object. */
enum request {
    /* Then a clock, and a deadline or NULL. Gives an enum wait_end. */
    REQUEST_WAIT,
    /* The call that follows changes the object, and does not block. */
    REQUEST_TOUCH,
    /* Then how many. */
    REQUEST_WAKE,
    /* Then the barrier's count. Gives an enum wait_end, or LAST_TO_ARRIVE. */
    REQUEST_ARRIVE,
    /* The object is a thread's handle. */
    REQUEST_CANCEL,
    /* The call that follows touches nothing of the program's but this word. */
    REQUEST_WRITE,
};

enum { LAST_TO_ARRIVE = 100 };

long requests_serve(struct actor *actor);

/* How far the word with a thread's ID lies from its handle. */
extern uint64_t tid_offset;

/* Puts the models between the hooks and the C library. */
void models_install(void);

#endif
