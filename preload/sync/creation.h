/* Passes a thread's tribes on to the threads that it creates, by standing in for pthread_create
 * and thrd_create. std::thread and libraries end up in one of the two. */
#ifndef TRACEHOOK_SYNC_CREATION_H
#define TRACEHOOK_SYNC_CREATION_H

/* Makes sure that the modules loaded so far create their threads through this library. Nearly
 * free where the loader already sees to that. */
void creation_watch(void);

#endif
