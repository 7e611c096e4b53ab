/* Files whose names come from a trace, and so may be anything. */
#ifndef TRACEHOOK_BASE_FILES_H
#define TRACEHOOK_BASE_FILES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* Opens a regular file for reading, without ever waiting on a pipe or touching a device. `folder`
 * is a descriptor or AT_FDCWD. Returns -1 and sets errno on failure. */
int open_regular_file(int folder, const char *path, struct stat *status);
/* Whether all `size` bytes were there. */
bool read_at(int descriptor, void *buffer, size_t size, uint64_t offset);
const char *last_component(const char *path);

#endif
