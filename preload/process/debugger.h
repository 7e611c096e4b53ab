/* Tells a debugger's breakpoints from the program's own traps. */
#ifndef TRACEHOOK_PROCESS_DEBUGGER_H
#define TRACEHOOK_PROCESS_DEBUGGER_H

#include <stdbool.h>

/* Whether another process traces this one. It reads /proc, so ask rarely. */
bool debugger_is_attached(void);

#endif
