#include "explore/venue.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "cli/recording.h"

#define MEMORY_FOLDER "/dev/shm"
#define EXCHANGE_FORMAT "%s/exchange"

enum { OPEN_FOLDERS = 8, ENOUGH_ROOM = 1 << 30 };

/* A run's few small files cost more on a disk than the run itself. */
static const char *temporary_folder(void) {
    const char *chosen = getenv("TMPDIR");
    struct statvfs room;
    if (chosen != NULL && *chosen != '\0') {
        return chosen;
    }
    return access(MEMORY_FOLDER, W_OK) == 0 && statvfs(MEMORY_FOLDER, &room) == 0 &&
                   room.f_bavail * room.f_frsize >= ENOUGH_ROOM
               ? MEMORY_FOLDER
               : P_tmpdir;
}

static struct th_exchange *map_exchange(const char *folder) {
    char *path = must_format(EXCHANGE_FORMAT, folder);
    const int file = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    free(path);
    if (file < 0) {
        return NULL;
    }
    void *mapping = MAP_FAILED;
    /* A store into a hole on a full disk would raise SIGBUS. */
    errno = posix_fallocate(file, 0, offsetof(struct th_exchange, told));
    if (errno == 0 && ftruncate(file, sizeof(struct th_exchange)) == 0) {
        mapping =
            mmap(NULL, sizeof(struct th_exchange), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }
    close(file);
    return mapping != MAP_FAILED ? mapping : NULL;
}

bool venue_open(struct venue *venue, struct error *error) {
    const char *place = temporary_folder();
    char *pattern = must_format("%s/tracehook-XXXXXX", place);
    *venue = (struct venue){.folder = mkdtemp(pattern) != NULL ? realpath(pattern, NULL) : NULL};
    if (venue->folder != NULL) {
        venue->traces = must_format("%s/traces", venue->folder);
        venue->aside = must_format("%s/aside", venue->folder);
        venue->exchange = mkdir(venue->traces, S_IRWXU) == 0 && mkdir(venue->aside, S_IRWXU) == 0
                              ? map_exchange(venue->folder)
                              : NULL;
    }
    if (venue->exchange == NULL) {
        fail(error, "cannot make a folder in %s: %s", place, strerror(errno));
    }
    free(pattern);
    return venue->exchange != NULL;
}

void venue_execute(const struct venue *venue, char *const *command, struct error *error) {
    char *path = must_format(EXCHANGE_FORMAT, venue->folder);
    must_have(setenv(TH_EXCHANGE_VARIABLE, path, 1) == 0 ? path : NULL);
    free(path);
    /* Idle OpenMP threads would count their way through long spins, which changes no outcome. */
    (void)setenv("OMP_WAIT_POLICY", "passive", 0);
    /* A schedule holds no address, but a program may sort or hash by them. */
    const int persona = personality(UINT32_MAX);
    if (persona >= 0) {
        (void)personality((unsigned long)persona | ADDR_NO_RANDOMIZE);
    }
    execute_recorded(command, venue->traces, error);
}

void venue_name_streams(const struct venue *venue, const int *streams) {
    for (size_t i = 0; i < TH_STREAMS; i++) {
        struct stat status = {0};
        (void)fstat(streams[i], &status);
        venue->exchange->streams[i] = (struct th_file){status.st_dev, status.st_ino};
    }
}

static int remove_within(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status;
    (void)type;
    if (place->level > 0) {
        (void)remove(path);
    }
    return 0;
}

static void empty_folder(const char *path) {
    nftw(path, remove_within, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

void venue_remove_traces(const struct venue *venue) { empty_folder(venue->traces); }

bool venue_set_traces_aside(const struct venue *venue) {
    return renameat2(AT_FDCWD, venue->traces, AT_FDCWD, venue->aside, RENAME_EXCHANGE) == 0;
}

void venue_remove_aside(const struct venue *venue) { empty_folder(venue->aside); }

void venue_close(struct venue *venue) {
    if (venue->exchange != NULL) {
        munmap(venue->exchange, sizeof *venue->exchange);
    }
    if (venue->folder != NULL) {
        empty_folder(venue->folder);
        (void)rmdir(venue->folder);
    }
    free(venue->folder);
    free(venue->traces);
    free(venue->aside);
    *venue = (struct venue){0};
}
