#include "schedule/outputs.h"

#include "base/sys.h"
#include "schedule/peek.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIPE_MODE (S_IFIFO | S_IRUSR | S_IWUSR)

/* Unless a shell or the program has put another file there. */
static bool is_output(int descriptor) {
    struct stat status = {0};
    if ((descriptor != STDOUT_FILENO && descriptor != STDERR_FILENO) ||
        SYS(SYS_fstat, descriptor, &status) != 0) {
        return false;
    }
    for (int i = STDOUT_FILENO; i < TH_STREAMS; i++) {
        const struct th_file *file = &stage.exchange->streams[i];
        if (file->device == status.st_dev && file->inode == status.st_ino) {
            return true;
        }
    }
    return false;
}

static bool names_descriptor(uint64_t path, uint64_t flags) {
    return flags & AT_EMPTY_PATH && peek(path, 1) == 0;
}

static bool describe(int descriptor, uint64_t address) {
    if (!peek_is_possible(address, sizeof(struct stat)) || !is_output(descriptor)) {
        return false;
    }
    *(struct stat *)as_pointer(address) = (struct stat){
        .st_ino = (ino_t)descriptor, .st_nlink = 1, .st_mode = PIPE_MODE, .st_blksize = PAGE_BYTES};
    return true;
}

static bool describe_extended(int descriptor, uint64_t address) {
    if (!peek_is_possible(address, sizeof(struct statx)) || !is_output(descriptor)) {
        return false;
    }
    *(struct statx *)as_pointer(address) = (struct statx){.stx_mask = STATX_BASIC_STATS,
                                                          .stx_ino = (unsigned)descriptor,
                                                          .stx_nlink = 1,
                                                          .stx_mode = PIPE_MODE,
                                                          .stx_blksize = PAGE_BYTES};
    return true;
}

bool outputs_answer(const struct syscall_state *call, long *result) {
    const uint64_t *argument = call->argument;
    const int descriptor = (int)argument[0];
    const uint32_t request = (uint32_t)argument[1];
    *result = 0;
    switch (call->number) {
    case SYS_fstat:
        return describe(descriptor, argument[1]);
    case SYS_newfstatat:
        return names_descriptor(argument[1], argument[3]) && describe(descriptor, argument[2]);
    case SYS_statx:
        return names_descriptor(argument[1], argument[2]) &&
               describe_extended(descriptor, argument[4]);
    case SYS_lseek:
        *result = -ESPIPE;
        return is_output(descriptor);
    case SYS_ioctl:
        *result = -ENOTTY;
        return request != FIOCLEX && request != FIONCLEX && request != FIONBIO &&
               is_output(descriptor);
    case SYS_fcntl:
        *result = O_WRONLY;
        return request == F_GETFL && is_output(descriptor);
    default:
        return false;
    }
}
