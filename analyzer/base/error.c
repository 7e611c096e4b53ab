#include "base/error.h"

#include <stdio.h>

bool fail(struct error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *message = must_format_list(format, arguments);
    va_end(arguments);
    (void)snprintf(error->message, sizeof error->message, "%s", message);
    free(message);
    return false;
}
