/* Looks up functions in the loaded modules. Unlike dlsym() it never allocates, so it can run
 * before the C library and the allocator have started. */
#ifndef TRACEHOOK_HOOKS_SYMBOLS_H
#define TRACEHOOK_HOOKS_SYMBOLS_H

#include <link.h>
#include <stdbool.h>

/* The function's default version in this module, or with `old` another one. 0 if there is none. */
uint64_t symbol_in(const struct link_map *module, const char *name, bool old);

/* The first module from `module` on that defines the function, or NULL. */
const struct link_map *symbol_owner(const struct link_map *module, const char *name);

#endif
