/* Enforces atomic sections: one opens only when it is a subsection of every pending one.
 *
 * So the pending sections always form a chain, each a subsection of those opened before it, and
 * the tribes that a thread belongs to are a prefix of that chain. Sections draw rising tickets,
 * and one number, a thread's reach, names the prefix: the thread is in the tribe of exactly those
 * pending sections whose ticket is at most its reach. */
#ifndef TRACEHOOK_SYNC_SECTIONS_H
#define TRACEHOOK_SYNC_SECTIONS_H

#include <stdint.h>

/* The calling thread's reach. 0 if it has never been in a tribe. */
uint64_t sections_reach(void);

/* For a new thread, before it runs the program's code: `reach` is its creator's at the fork. */
void sections_inherit(uint64_t reach);

#endif
