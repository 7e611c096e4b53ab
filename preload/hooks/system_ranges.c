/* The paths that the program passes to the system, and the structures that it gets back. */
#include "hooks/simple_ranges.h"

#include <poll.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/time.h>
#include <sys/utsname.h>
#include <time.h>

PATH_HOOK(open, a)
PATH_HOOK(__open_2, a)
PATH_HOOK(__open64_2, a)
PATH_HOOK(openat, b)
PATH_HOOK(access, a)
PATH_HOOK(mkdir, a)
PATH_HOOK(rmdir, a)
PATH_HOOK(unlink, a)
PATH_HOOK(chdir, a)
RESULT_HOOK(fopen, a, 0)
RESULT_HOOK(opendir, a, 0)
STRING_HOOK(realpath, a)
STRING_HOOK(__realpath_chk, a)
STRING_HOOK(getcwd, 0)
SYSTEM_HOOK(ssize_t, readlink, result >= 0, a, b, (size_t)result)
SYSTEM_HOOK(ssize_t, readlinkat, result >= 0, b, c, (size_t)result)

FILLING_HOOK(stat, a, b, struct stat)
FILLING_HOOK(lstat, a, b, struct stat)
FILLING_HOOK(fstat, 0, b, struct stat)
FILLING_HOOK(fstatat, b, c, struct stat)
FILLING_HOOK(statx, b, e, struct statx)
FILLING_HOOK(statfs, a, b, struct statfs)
FILLING_HOOK(fstatfs, 0, b, struct statfs)
FILLING_HOOK(statvfs, a, b, struct statvfs)
FILLING_HOOK(fstatvfs, 0, b, struct statvfs)
FILLING_HOOK(getrusage, 0, b, struct rusage)
FILLING_HOOK(uname, 0, a, struct utsname)
FILLING_HOOK(pipe, 0, a, int[2])
FILLING_HOOK(pipe2, 0, a, int[2])
FILLING_HOOK(socketpair, 0, d, int[2])
SYSTEM_HOOK(int, wait, result > 0, 0, a, sizeof(int))
SYSTEM_HOOK(int, waitpid, result > 0, 0, b, sizeof(int))
SYSTEM_HOOK(int, epoll_wait, result > 0, 0, b, (size_t)result * sizeof(struct epoll_event))
SYSTEM_HOOK(int, epoll_pwait, result > 0, 0, b, (size_t)result * sizeof(struct epoll_event))
SYSTEM_HOOK(int, gethostname, result == 0, 0, a, string_size_within(as_pointer(a), b))

FILLING_HOOK(clock_gettime, 0, b, struct timespec)
FILLING_HOOK(gettimeofday, 0, a, struct timeval)
SYSTEM_HOOK(time_t, time, result >= 0, 0, a, sizeof(time_t))

/* The function converts the `Input` at its first argument. Those without _r fill a buffer that all
 * threads share. */
#define TIME_HOOK(name, Input, size)                                                               \
    RANGE_HOOK(void *, name, (const void *input, void *output)) {                                  \
        void *result = real_##name(input, output);                                                 \
        gate_copies(#name, input, result ? sizeof(Input) : 0, result, result ? (size) : 0);        \
        return result;                                                                             \
    }

TIME_HOOK(localtime, time_t, sizeof(struct tm))
TIME_HOOK(localtime_r, time_t, sizeof(struct tm))
TIME_HOOK(gmtime, time_t, sizeof(struct tm))
TIME_HOOK(gmtime_r, time_t, sizeof(struct tm))
TIME_HOOK(ctime, time_t, string_size(result))
TIME_HOOK(ctime_r, time_t, string_size(result))
SYSTEM_HOOK(time_t, mktime, result != -1, 0, a, sizeof(struct tm))
SYSTEM_HOOK(time_t, timegm, result != -1, 0, a, sizeof(struct tm))
SYSTEM_HOOK(size_t, strftime, result, c, a, result + 1)

#define POLL_HOOK(name)                                                                            \
    RANGE_HOOK(int, name, (struct pollfd * polled, nfds_t count, uint64_t c, uint64_t d)) {        \
        const int ready = real_##name(polled, count, c, d);                                        \
        for (uint32_t i = 0; ready >= 0 && i < (uint32_t)count; i++) {                             \
            writes(#name, &polled[i].revents, sizeof polled[i].revents);                           \
        }                                                                                          \
        return ready;                                                                              \
    }

POLL_HOOK(poll)
POLL_HOOK(ppoll)

/* The kernel rewrites whole words of each set. */
#define SELECT_HOOK(name)                                                                          \
    RANGE_HOOK(int, name,                                                                          \
               (int count, fd_set *in, fd_set *out, fd_set *other, uint64_t e, uint64_t f)) {      \
        const int ready = real_##name(count, in, out, other, e, f);                                \
        const uint64_t sets[] = {(uint64_t)in, (uint64_t)out, (uint64_t)other};                    \
        for (size_t i = 0; ready >= 0 && count <= FD_SETSIZE && i < COUNT_OF(sets); i++) {         \
            touched(#name, 0, sets[i], round_up((uint64_t)count, NFDBITS) / 8);                    \
        }                                                                                          \
        return ready;                                                                              \
    }

SELECT_HOOK(select)
SELECT_HOOK(pselect)

/* The length comes back as that of the whole address, even if less fitted. */
#define ADDRESS_HOOK(name)                                                                         \
    RANGE_HOOK(int, name, (int socket, void *address, socklen_t *length, uint64_t d)) {            \
        const socklen_t room = address && length ? *length : 0;                                    \
        const int result = real_##name(socket, address, length, d);                                \
        if (result >= 0 && room > 0) {                                                             \
            writes(#name, address, room < *length ? room : *length);                               \
            writes(#name, length, sizeof *length);                                                 \
        }                                                                                          \
        return result;                                                                             \
    }

ADDRESS_HOOK(accept)
ADDRESS_HOOK(accept4)
ADDRESS_HOOK(getsockname)
ADDRESS_HOOK(getpeername)
