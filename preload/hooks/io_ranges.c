/* The buffers that the program passes to system calls and stdio. What is sent is logged before the
 * call and what is received after it, so that both lie on the right side of the hand-off. */
#include "base/sys.h"
#include "hooks/ranges.h"

#include <stdio.h>
#include <sys/socket.h>
#include <sys/uio.h>

#define SPARE_PARAMETERS uint64_t d, uint64_t e, uint64_t f
#define SPARE_ARGUMENTS d, e, f

#define SEND_HOOK(name)                                                                            \
    RANGE_HOOK(ssize_t, name, (int file, const void *buffer, size_t size, SPARE_PARAMETERS)) {     \
        reads(#name, buffer, size);                                                                \
        return real_##name(file, buffer, size, SPARE_ARGUMENTS);                                   \
    }

/* With MSG_TRUNC, the result can exceed the buffer. */
static inline ssize_t received(const char *function, const void *buffer, size_t room,
                               ssize_t result) {
    if (result > 0) {
        writes(function, buffer, (size_t)result < room ? (size_t)result : room);
    }
    return result;
}

#define RECEIVE_HOOK(name)                                                                         \
    RANGE_HOOK(ssize_t, name, (int file, void *buffer, size_t size, SPARE_PARAMETERS)) {           \
        return received(#name, buffer, size, real_##name(file, buffer, size, SPARE_ARGUMENTS));    \
    }

SEND_HOOK(write)
SEND_HOOK(pwrite)
SEND_HOOK(send)
SEND_HOOK(sendto)
RECEIVE_HOOK(read)
RECEIVE_HOOK(pread)
RECEIVE_HOOK(recv)
RECEIVE_HOOK(recvfrom)
RECEIVE_HOOK(__read_chk)
RECEIVE_HOOK(__pread_chk)
RECEIVE_HOOK(__pread64_chk)
RECEIVE_HOOK(__recv_chk)

RANGE_HOOK(ssize_t, __recvfrom_chk,
           (int file, void *buffer, size_t size, SPARE_PARAMETERS, uint64_t g)) {
    return received("recvfrom", buffer, size,
                    real___recvfrom_chk(file, buffer, size, SPARE_ARGUMENTS, g));
}

RANGE_HOOK(ssize_t, getrandom, (void *buffer, size_t size, unsigned flags)) {
    return received("getrandom", buffer, size, real_getrandom(buffer, size, flags));
}

/* A bad vector must get its EFAULT from the kernel, not a fault in here. */
static void note_gathering(const char *function, const struct iovec *vector, size_t count) {
    for (size_t i = 0; i < count && count <= UIO_MAXIOV; i++) {
        const bool enters_page = i == 0 || (uint64_t)&vector[i + 1] % PAGE_BYTES <= sizeof *vector;
        if (enters_page && !sys_is_readable((uint64_t)&vector[i], sizeof *vector)) {
            return;
        }
        gate_reads(function, &vector[i], sizeof *vector, vector[i].iov_base, vector[i].iov_len);
    }
}

static ssize_t scattered(const char *function, const struct iovec *vector, size_t count,
                         ssize_t result) {
    size_t left = result > 0 ? (size_t)result : 0;
    for (size_t i = 0; i < count && left; i++) {
        const size_t size = vector[i].iov_len < left ? vector[i].iov_len : left;
        gate_copies(function, &vector[i], sizeof *vector, vector[i].iov_base, size);
        left -= size;
    }
    return result;
}

#define GATHER_HOOK(name)                                                                          \
    RANGE_HOOK(ssize_t, name,                                                                      \
               (int file, const struct iovec *vector, int count, SPARE_PARAMETERS)) {              \
        note_gathering(#name, vector, (size_t)count);                                              \
        return real_##name(file, vector, count, SPARE_ARGUMENTS);                                  \
    }

#define SCATTER_HOOK(name)                                                                         \
    RANGE_HOOK(ssize_t, name,                                                                      \
               (int file, const struct iovec *vector, int count, SPARE_PARAMETERS)) {              \
        return scattered(#name, vector, (size_t)count,                                             \
                         real_##name(file, vector, count, SPARE_ARGUMENTS));                       \
    }

GATHER_HOOK(writev)
GATHER_HOOK(pwritev)
GATHER_HOOK(pwritev2)
SCATTER_HOOK(readv)
SCATTER_HOOK(preadv)
SCATTER_HOOK(preadv2)

RANGE_HOOK(ssize_t, sendmsg, (int socket, const struct msghdr *message, int flags)) {
    if (sys_is_readable((uint64_t)message, sizeof *message)) {
        note_gathering("sendmsg", message->msg_iov, message->msg_iovlen);
    }
    return real_sendmsg(socket, message, flags);
}

RANGE_HOOK(ssize_t, recvmsg, (int socket, struct msghdr *message, int flags)) {
    const ssize_t result = real_recvmsg(socket, message, flags);
    return result > 0 ? scattered("recvmsg", message->msg_iov, message->msg_iovlen, result)
                      : result;
}

#define PUT_ITEMS_HOOK(name)                                                                       \
    RANGE_HOOK(size_t, name, (const void *buffer, size_t size, size_t count, FILE *stream)) {      \
        reads(#name, buffer, size *count);                                                         \
        return real_##name(buffer, size, count, stream);                                           \
    }

#define PUT_STRING_HOOK(name)                                                                      \
    RANGE_HOOK(int, name, (const char *string, FILE *stream)) {                                    \
        reads(#name, string, string_size(string));                                                 \
        return real_##name(string, stream);                                                        \
    }

/* The fortified twins put the buffer's size second, which moves the size of an item to third. */
#define GET_ITEMS_HOOK(name, item_size)                                                            \
    RANGE_HOOK(size_t, name, (void *buffer, size_t b, size_t c, uint64_t d, uint64_t e)) {         \
        const size_t count = real_##name(buffer, b, c, d, e);                                      \
        writes(#name, buffer, count *(item_size));                                                 \
        return count;                                                                              \
    }

/* A line may hold zeros. Unless the input has run out, it ends at a newline or fills the buffer. */
static size_t line_size(const char *line, size_t limit, FILE *stream) {
    const size_t size = string_size(line);
    if (size >= limit || (size > 1 && line[size - 2] == '\n') || feof_unlocked(stream) ||
        ferror_unlocked(stream)) {
        return size;
    }
    size_t length = size;
    while (length + 1 < limit && line[length - 1] != '\n') {
        length++;
    }
    return length + 1;
}

#define GET_LINE_HOOK(name, limit, stream)                                                         \
    RANGE_HOOK(char *, name, (char *buffer, uint64_t b, uint64_t c, uint64_t d)) {                 \
        char *line = real_##name(buffer, b, c, d);                                                 \
        writes(#name, line, line ? line_size(line, (uint32_t)(limit), as_pointer(stream)) : 0);    \
        return line;                                                                               \
    }

#define GET_DELIMITED_HOOK(name)                                                                   \
    RANGE_HOOK(ssize_t, name, (char **line, size_t *room, uint64_t c, uint64_t d)) {               \
        const ssize_t length = real_##name(line, room, c, d);                                      \
        if (length >= 0) {                                                                         \
            writes(#name, *line, (size_t)length + 1);                                              \
        }                                                                                          \
        return length;                                                                             \
    }

PUT_ITEMS_HOOK(fwrite)
PUT_ITEMS_HOOK(fwrite_unlocked)
PUT_STRING_HOOK(puts)
PUT_STRING_HOOK(fputs)
PUT_STRING_HOOK(fputs_unlocked)
GET_ITEMS_HOOK(fread, b)
GET_ITEMS_HOOK(fread_unlocked, b)
GET_ITEMS_HOOK(__fread_chk, c)
GET_ITEMS_HOOK(__fread_unlocked_chk, c)
GET_LINE_HOOK(fgets, b, c)
GET_LINE_HOOK(fgets_unlocked, b, c)
GET_LINE_HOOK(__fgets_chk, c, d)
GET_LINE_HOOK(__fgets_unlocked_chk, c, d)
GET_DELIMITED_HOOK(getline)
GET_DELIMITED_HOOK(getdelim)
