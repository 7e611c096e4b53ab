#include "log/folder.h"

#include "base/sys.h"
#include "base/text.h"
#include "log/private_files.h"
#include "process/settings.h"
#include "process/stop.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>

enum { NAME_SIZE = 32, MAX_SUFFIX = 100000, HIGHEST_PIN = 16383 };

static struct {
    char path[PATH_MAX];
    dev_t device;
    ino_t inode;
    uint64_t run;
    _Atomic uint64_t size;
    _Atomic int pinned;
} folder = {.pinned = -1};

/* One piece of work on one file, given the folder's descriptor. */
struct file_request {
    long (*work)(int directory, const struct file_request *request);
    char name[NAME_SIZE];
    const void *data;
    uint64_t offset;
    uint64_t size;
};

static bool is_the_folder(int descriptor) {
    struct stat status = {0};
    return SYS(SYS_fstat, descriptor, &status) == 0 && status.st_dev == folder.device &&
           status.st_ino == folder.inode;
}

static long open_folder(int within, const char *path) {
    return SYS(SYS_openat, within, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static long work_in_folder(void *argument) {
    const struct file_request *request = argument;
    if (folder.pinned >= 0 && is_the_folder(folder.pinned)) {
        return request->work(folder.pinned, request);
    }
    const long directory = open_folder(AT_FDCWD, folder.path);
    if (directory < 0) {
        return directory;
    }
    const long result =
        is_the_folder((int)directory) ? request->work((int)directory, request) : -ESTALE;
    SYS(SYS_close, directory);
    return result;
}

static long submit(struct file_request *request) {
    return run_with_private_files(work_in_folder, request, folder.pinned);
}

static bool report(long result, const char *what, const char *path) {
    if (sys_failed(result)) {
        char buffer[WARNING_SIZE];
        struct text cause = text_in(buffer, sizeof buffer);
        text_add(&cause, what);
        text_add(&cause, path);
        stop_recording(TH_GAP_WRITE_FAILED, buffer, -result);
    }
    return !sys_failed(result);
}

static bool report_write(long result) { return report(result, "cannot write to ", folder.path); }

static bool charge(uint64_t size) {
    if (atomic_fetch_add(&folder.size, size) + size <= settings.max_size) {
        return true;
    }
    stop_recording(TH_GAP_SIZE_CAP, "the trace has reached its size cap, TRACEHOOK_MAX_SIZE", 0);
    return false;
}

static void set_name(struct file_request *request, const char *prefix, uint32_t number,
                     const char *suffix) {
    struct text name = text_in(request->name, sizeof request->name);
    text_add(&name, prefix);
    text_add_number(&name, number, 10);
    text_add(&name, suffix);
}

/* Makes the missing folders above the trace's. */
static void make_parents(void) {
    for (char *end = folder.path + 1; *end; end++) {
        if (*end == '/') {
            *end = '\0';
            SYS(SYS_mkdir, folder.path, S_IRWXU);
            *end = '/';
        }
    }
}

/* Makes the trace's folder in `place`. If `within` is not AT_FDCWD, it is the way to that place. */
static long make_folder_in(const char *place, int within) {
    const char *way = folder.path + (within == AT_FDCWD ? 0 : text_length(place) + 1);
    long result = -EEXIST;
    for (unsigned suffix = 0; result == -EEXIST && suffix < MAX_SUFFIX; suffix++) {
        struct text path = text_in(folder.path, sizeof folder.path);
        text_add(&path, place);
        text_add(&path, "/" TH_TRACE_PREFIX);
        text_add(&path, settings.program);
        text_add(&path, ".");
        text_add_number(&path, (uint64_t)SYS(SYS_getpid), 10);
        if (suffix) {
            text_add(&path, ".");
            text_add_number(&path, suffix, 10);
        }
        if (path.length + 1 == path.capacity) {
            return -ENAMETOOLONG;
        }
        result = SYS(SYS_mkdirat, within, way, S_IRWXU);
        if (result == -ENOENT && within == AT_FDCWD && folder.pinned < 0) {
            make_parents();
            result = SYS(SYS_mkdirat, within, way, S_IRWXU);
        }
    }
    const long directory = result < 0 ? result : open_folder(within, way);
    if (directory < 0) {
        return directory;
    }
    struct stat status = {0};
    SYS(SYS_fstat, directory, &status);
    SYS(SYS_close, directory);
    folder.device = status.st_dev;
    folder.inode = status.st_ino;
    /* In a shared folder, someone may have put their own in its place. */
    return status.st_uid == SYS(SYS_geteuid) || SYS(SYS_geteuid) == 0 ? 0 : -EPERM;
}

static long make_folder(void *unused) {
    (void)unused;
    return make_folder_in(settings.directory, AT_FDCWD);
}

/* The process has one thread, so a brief descriptor goes unseen. The new folder takes over the
 * parent's pin, since no path may lead to it. */
static long make_nested_folder(const char *parent_path) {
    long result = make_folder_in(parent_path, folder.pinned);
    result = result < 0 ? result : open_folder(folder.pinned, text_base_name(folder.path));
    if (result >= 0) {
        SYS(SYS_dup3, result, folder.pinned, O_CLOEXEC);
        SYS(SYS_close, result);
    }
    return result;
}

bool folder_create(void) {
    static char parent_path[PATH_MAX];
    memcpy(parent_path, folder.path, text_length(folder.path) + 1);
    folder.pinned = folder.pinned >= 0 && is_the_folder(folder.pinned) ? folder.pinned : -1;
    folder.size = 0;
    folder.run = __builtin_ia32_rdtsc();
    SYS(SYS_getrandom, &folder.run, sizeof folder.run, GRND_NONBLOCK);
    /* There is one thread now, so nobody sees the mask change. */
    const long mask = SYS(SYS_umask, S_IRWXG | S_IRWXO);
    long result = run_with_private_files(make_folder, NULL, -1);
    if (folder.pinned >= 0 && result < 0) {
        result = make_nested_folder(parent_path);
    } else if (folder.pinned >= 0) {
        SYS(SYS_close, folder.pinned);
        folder.pinned = -1;
    }
    SYS(SYS_umask, mask);
    return report(result, "cannot create a trace in ", settings.directory);
}

uint64_t folder_run(void) { return folder.run; }

static long open_file(int directory, const struct file_request *request) {
    const bool create = request->offset == 0;
    const long file =
        SYS(SYS_openat, directory, request->name,
            O_RDWR | O_NOFOLLOW | O_CLOEXEC | (create ? O_CREAT | O_EXCL : 0), S_IRUSR | S_IWUSR);
    if (create && file >= 0) {
        SYS(SYS_fchmod, file, S_IRUSR | S_IWUSR); /* Whatever the program's umask. */
    }
    return file;
}

static long write_all(long file, const uint8_t *data, uint64_t offset, uint64_t size) {
    for (uint64_t done = 0; done < size;) {
        const long written = SYS(SYS_pwrite64, file, data + done, size - done, offset + done);
        if (written <= 0) {
            return written ? written : -EIO;
        }
        done += (uint64_t)written;
    }
    return 0;
}

static long write_log(int directory, const struct file_request *request) {
    const long file = open_file(directory, request);
    if (file < 0) {
        return file;
    }
    const long result = write_all(file, request->data, request->offset, request->size);
    SYS(SYS_close, file);
    return result;
}

bool folder_write_log(uint32_t thread, uint64_t offset, const void *data, size_t size) {
    struct file_request request = {.work = write_log, .data = data, .offset = offset, .size = size};
    set_name(&request, TH_LOG_PREFIX, thread, TH_LOG_SUFFIX);
    return charge(size) && report_write(submit(&request));
}

/* A new segment appears whole, and the header never promises more than the file holds. So a copy
 * can be taken at any time. */
static long update_segment(int directory, const struct file_request *request) {
    const struct segment_update *update = request->data;
    struct file_request other = {.name = "unfinished"};
    const struct th_segment *header = update->header;
    const long file = open_file(directory, request->offset ? request : &other);
    if (file < 0) {
        return file;
    }
    long result = write_all(file, update->data, header->size - update->size, update->size);
    result = result ? result : write_all(file, (const uint8_t *)header, 0, sizeof *header);
    SYS(SYS_close, file);
    if (!request->offset) {
        result =
            result ? result : SYS(SYS_renameat, directory, other.name, directory, request->name);
        SYS(SYS_unlinkat, directory, other.name);
    }
    return result;
}

static long replace_segments(int directory, const struct file_request *request) {
    const struct segment_update *update = request->data;
    struct file_request old;
    for (uint32_t i = 0; i < update->removed_count; i++) {
        set_name(&old, TH_SEGMENT_PREFIX, update->first_removed + i, TH_LOG_SUFFIX);
        SYS(SYS_unlinkat, directory, old.name);
    }
    return update_segment(directory, request);
}

bool folder_update_segment(const struct segment_update *update) {
    struct file_request request = {
        .work = replace_segments, .data = update, .offset = !update->is_new};
    set_name(&request, TH_SEGMENT_PREFIX, update->header->number, TH_LOG_SUFFIX);
    return report_write(submit(&request));
}

/* Claims the disk space now: a store into a hole on a full disk would raise SIGBUS. */
static long allocate(long file, uint64_t offset, uint64_t size) {
    static const uint8_t zeros[PAGE_BYTES];
    long result = SYS(SYS_fallocate, file, 0, offset, size);
    if (result == -EOPNOTSUPP) {
        result = 0;
        for (uint64_t done = 0; done < size && result == 0; done += sizeof zeros) {
            result = write_all(file, zeros, offset + done, sizeof zeros);
        }
    }
    return result;
}

static long extend_tail(int directory, const struct file_request *request) {
    const long file = open_file(directory, request);
    if (file < 0) {
        return file;
    }
    long result = allocate(file, request->offset, request->size);
    const size_t *span = request->data;
    if (span && result == 0) {
        SYS(SYS_flock, file, LOCK_EX);
        result = SYS(SYS_mmap, 0, *span, PROT_READ | PROT_WRITE, MAP_SHARED, file);
    }
    if (span && sys_failed(result)) {
        SYS(SYS_unlinkat, directory, request->name);
    }
    SYS(SYS_close, file);
    return result;
}

void *folder_map_tail(uint32_t number, size_t size, size_t span) {
    struct file_request request = {.work = extend_tail, .data = &span, .size = size};
    set_name(&request, TH_TAIL_PREFIX, number, "");
    if (!charge(size)) {
        return NULL;
    }
    const long mapping = submit(&request);
    if (!report_write(mapping)) {
        return NULL;
    }
    SYS(SYS_madvise, mapping, span, MADV_DONTFORK);
    return as_pointer((uint64_t)mapping);
}

bool folder_grow_tail(uint32_t number, size_t old_size, size_t size) {
    struct file_request request = {
        .work = extend_tail, .offset = old_size, .size = size - old_size};
    set_name(&request, TH_TAIL_PREFIX, number, "");
    return charge(request.size) && report_write(submit(&request));
}

static long remove_tails(int directory, const struct file_request *request) {
    struct file_request tail;
    for (uint32_t number = 0; number < request->size; number++) {
        set_name(&tail, TH_TAIL_PREFIX, number, "");
        SYS(SYS_unlinkat, directory, tail.name);
    }
    return 0;
}

void folder_remove_tails(uint32_t count) {
    submit(&(struct file_request){.work = remove_tails, .size = count});
}

void folder_pin(void) {
    struct rlimit limit = {0};
    if (folder.pinned >= 0 && is_the_folder(folder.pinned)) {
        return;
    }
    const long directory = open_folder(AT_FDCWD, folder.path);
    if (directory < 0) {
        return;
    }
    SYS(SYS_prlimit64, 0, RLIMIT_NOFILE, 0, &limit);
    const rlim_t highest = limit.rlim_cur > HIGHEST_PIN ? HIGHEST_PIN : limit.rlim_cur - 1;
    const long pinned = SYS(SYS_fcntl, directory, F_DUPFD_CLOEXEC, highest);
    folder.pinned = pinned < 0 ? -1 : (int)pinned;
    SYS(SYS_close, directory);
}

int folder_pinned(void) { return folder.pinned; }

/* The folder comes last: until then the new owner cannot have put anything into it. */
static long change_owner(int directory, const struct file_request *request) {
    struct stat status = {0};
    SYS(SYS_fstat, directory, &status);
    if (status.st_uid != 0) {
        return 0;
    }
    _Alignas(struct dirent64) char entries[PAGE_BYTES] = {0};
    SYS(SYS_lseek, directory, 0, SEEK_SET);
    for (long size; (size = SYS(SYS_getdents64, directory, entries, sizeof entries)) > 0;) {
        for (long at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(entries + at);
            if (entry->d_name[0] != '.') {
                SYS(SYS_fchownat, directory, entry->d_name, request->size, -1, AT_SYMLINK_NOFOLLOW);
            }
            at += entry->d_reclen;
        }
    }
    return SYS(SYS_fchown, directory, request->size, -1);
}

void folder_give_to(uint32_t user) {
    submit(&(struct file_request){.work = change_owner, .size = user});
}
