/* Decides which of the program's calls go to a hook.
 *
 * Hooks are found by address, when a branch is translated. So they work whatever library comes
 * first, through dlsym() and IFUNC pointers too, and cost nothing where code runs natively. */
#ifndef TRACEHOOK_HOOKS_REDIRECT_H
#define TRACEHOOK_HOOKS_REDIRECT_H

#include <stdint.h>

/* Whose code a branch is in. Nothing is redirected for a hook, so it can call the real function. */
enum origin { ORIGIN_PROGRAM, ORIGIN_RUNTIME, ORIGIN_HOOK, ORIGIN_COUNT };

/* Finds the real functions. Safe before the C library has started, and to call again. */
void redirect_start(void);

/* Makes translated code run the hooks of HOOK_UNLESS_FULL too. */
void redirect_keep_for_sampling(void);

/* Takes no lock. */
uint64_t redirect_target(uint64_t pc, enum origin origin);

#endif
