#include "explore/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 1 << 16, MOST_KEPT = 1 << 28 };

void input_start(struct input *input) {
    *input = (struct input){0};
    struct stat status;
    if (fstat(STDIN_FILENO, &status) != 0) {
        /* Or the next file to be opened would pass for it. */
        (void)open("/dev/null", O_RDONLY);
    } else if (S_ISREG(status.st_mode)) {
        input->kind = INPUT_FILE;
        input->start = lseek(STDIN_FILENO, 0, SEEK_CUR);
        input->size = status.st_size > input->start ? (uint64_t)(status.st_size - input->start) : 0;
    } else if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) {
        input->kind = INPUT_PIPE;
        input->is_open = true;
    }
}

void input_gather(struct input *input, uint64_t wanted, int patience_ms) {
    struct pollfd polled = {STDIN_FILENO, POLLIN, 0};
    while (input->is_open && input->size < wanted && input->size < MOST_KEPT &&
           poll(&polled, 1, patience_ms) > 0) {
        const size_t most = wanted - input->size < CHUNK ? wanted - input->size : CHUNK;
        ARRAY_RESERVE(input->data, input->size + most);
        const ssize_t size = read(STDIN_FILENO, input->data.items + input->size, most);
        input->is_open = size > 0;
        input->size += size > 0 ? (uint64_t)size : 0;
    }
}

static bool fill(int descriptor, const struct input *input) {
    for (size_t done = 0; done < input->size;) {
        const ssize_t size = write(descriptor, input->data.items + done, input->size - done);
        if (size <= 0) {
            return false;
        }
        done += (size_t)size;
    }
    return true;
}

/* A pipe if it fits one, so that the program sees the kind of file that it would natively. */
static int open_copy(const struct input *input) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return -1;
    }
    const bool fits = (uint64_t)fcntl(ends[1], F_GETPIPE_SZ) >= input->size ||
                      fcntl(ends[1], F_SETPIPE_SZ, (int)input->size) >= 0;
    const bool is_filled = fits && fill(ends[1], input);
    close(ends[1]);
    if (is_filled) {
        return ends[0];
    }
    close(ends[0]);
    const int file = memfd_create("input", MFD_CLOEXEC);
    if (file >= 0 && (!fill(file, input) || lseek(file, 0, SEEK_SET) != 0)) {
        close(file);
        return -1;
    }
    return file;
}

int input_open(const struct input *input, struct error *error) {
    const int descriptor = input->kind == INPUT_PIPE
                               ? open_copy(input)
                               : open(input->kind == INPUT_FILE ? "/proc/self/fd/0" : "/dev/null",
                                      O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        fail(error, "cannot repeat standard input: %s", strerror(errno));
    } else if (input->kind == INPUT_FILE) {
        lseek(descriptor, input->start, SEEK_SET);
    }
    return descriptor;
}

void input_free(struct input *input) { free(input->data.items); }
