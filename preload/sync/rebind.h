/* Interposition for a library that the loader searches too late. When only a plugin or another
 * library links to this one, the C library's definitions win; then the other modules' imports
 * are pointed at ours by hand. */
#ifndef TRACEHOOK_SYNC_REBIND_H
#define TRACEHOOK_SYNC_REBIND_H

#include <stdbool.h>

struct rebinding {
    const char *symbol;
    void *replacement;
};

/* Whether the C library was loaded before this library. */
bool rebind_is_needed(void);

/* Redirects every module's imports of the symbols, unless no module was loaded since the last
 * call. The list ends with a null symbol, and is the same in every call. */
void rebind_new_modules(const struct rebinding *rebindings);

#endif
