/* An error is a value that travels up to the command, which prints it. */
#ifndef TRACEHOOK_BASE_ERROR_H
#define TRACEHOOK_BASE_ERROR_H

#include <stdbool.h>

#include "base/memory.h"

enum { ERROR_CAPACITY = 1024 };

struct error {
    char message[ERROR_CAPACITY];
};

/* Sets the message and returns false, for `return fail(error, ...)`. */
PRINTF_LIKE(2, 3) bool fail(struct error *error, const char *format, ...);

#endif
