/* A sleeping lock that the program cannot see. Not recursive; zero is unlocked. */
#ifndef TRACEHOOK_BASE_LOCK_H
#define TRACEHOOK_BASE_LOCK_H

#include <stdatomic.h>

struct lock {
    _Atomic unsigned state;
};

void lock_take(struct lock *lock);
void lock_drop(struct lock *lock);

/* Guards every table that threads share and change rarely: translations, modules, signal actions,
 * the list of threads. No access or synchronisation event takes it. Take it before a stream's. */
extern struct lock recorder_lock;

#endif
