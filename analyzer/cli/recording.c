#include "cli/recording.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "cli/child.h"
#include "cli/program.h"
#include "input/recorded/file_names.h"

#define SHIM_NAME "libtracehook.so"

struct launch {
    char *const *command;
    const char *mode;
    char *shim;
    char *folder;
};

/* Beside the executable, as in the build folder, or where it is installed. */
static char *find_shim(struct error *error) {
    static const char *const places[] = {".", TRACEHOOK_SHIM_FOLDER};
    char *own_folder = realpath("/proc/self/exe", NULL);
    if (own_folder == NULL) {
        fail(error, "cannot find " SHIM_NAME ": /proc/self/exe: %s", strerror(errno));
        return NULL;
    }
    *strrchr(own_folder, '/') = '\0';
    char *shim = NULL;
    for (size_t i = 0; i < COUNT_OF(places) && shim == NULL; i++) {
        char *candidate = must_format("%s/%s/" SHIM_NAME, own_folder, places[i]);
        shim = realpath(candidate, NULL);
        free(candidate);
    }
    if (shim == NULL) {
        fail(error, "cannot find " SHIM_NAME " in %s or %s/" TRACEHOOK_SHIM_FOLDER, own_folder,
             own_folder);
    }
    free(own_folder);
    return shim;
}

static void make_folders(const char *path) {
    char *copy = must_copy(path);
    for (size_t i = 0; path[i] != '\0'; i++) {
        if (i > 0 && path[i] == '/') {
            copy[i] = '\0';
            (void)mkdir(copy, S_IRWXU);
            copy[i] = '/';
        }
    }
    free(copy);
}

char *prepare_folder(const char *path, const char *content, struct error *error) {
    char *inside = must_format("%s/.", path);
    make_folders(inside);
    const int cause = errno;
    char *absolute = realpath(inside, NULL);
    if (absolute == NULL) {
        fail(error, "cannot put %s in %s: %s", content, path,
             strerror(errno == ENOENT ? cause : errno));
    }
    free(inside);
    return absolute;
}

static void set_variable(const char *name, const char *value) {
    must_have(setenv(name, value, 1) == 0 ? getenv(name) : NULL);
}

static void prepend(const char *name, const char *entry) {
    const char *others = getenv(name);
    char *list =
        others != NULL && *others != '\0' ? must_format("%s:%s", entry, others) : must_copy(entry);
    set_variable(name, list);
    free(list);
}

static int execute(const void *context, struct error *error) {
    const struct launch *launch = context;
    if (strchr(launch->shim, ':') != NULL) {
        fail(error, "cannot preload %s: the loader splits paths at colons", launch->shim);
        return STATUS_UNUSABLE;
    }
    /* The loader splits LD_PRELOAD at spaces, but not its search path. */
    if (strchr(launch->shim, ' ') != NULL) {
        prepend("LD_PRELOAD", last_component(launch->shim));
        *strrchr(launch->shim, '/') = '\0';
        prepend("LD_LIBRARY_PATH", launch->shim);
    } else {
        prepend("LD_PRELOAD", launch->shim);
    }
    set_variable("TRACEHOOK_DIR", launch->folder);
    if (launch->mode != NULL) {
        set_variable("TRACEHOOK_MODE", launch->mode);
    }
    execvp(launch->command[0], launch->command);
    fail(error, "cannot run %s: %s", launch->command[0], strerror(errno));
    return STATUS_UNUSABLE;
}

void execute_recorded(char *const *command, char *folder, struct error *error) {
    struct launch launch = {command, "full", find_shim(error), folder};
    if (launch.shim != NULL) {
        execute(&launch, error);
    }
    free(launch.shim);
}

static bool has_trace_of(const char *path, pid_t process) {
    char *id = must_format(".%d", (int)process);
    DIR *folder = opendir(path);
    /* A folder that can be written but not listed may well hold it. */
    bool found = folder == NULL;
    for (const struct dirent *entry; !found && (entry = readdir(folder)) != NULL;) {
        found = is_trace_name(entry->d_name) && strstr(entry->d_name, id) != NULL;
    }
    if (folder != NULL) {
        closedir(folder);
    }
    free(id);
    return found;
}

static bool run_launch(const struct launch *launch, struct recording *recording,
                       struct error *error) {
    *recording = (struct recording){0};
    const bool takes_preload = program_takes_preload(launch->command[0], &recording->omission);
    struct child child;
    if (!child_run(execute, launch, &child, error)) {
        return false;
    }
    recording->status = child.status;
    if (takes_preload && !has_trace_of(launch->folder, child.id)) {
        fail(&recording->omission, "%s left no trace, so it was not recorded", launch->command[0]);
    }
    return true;
}

bool record_program(const struct arguments *arguments, const char *folder,
                    struct recording *recording, struct error *error) {
    struct launch launch = {.command = arguments->operands,
                            .mode = arguments->options[OPTION_MODE]};
    if (launch.mode != NULL && strcmp(launch.mode, "full") != 0 &&
        strcmp(launch.mode, "sample") != 0 && strcmp(launch.mode, "sync") != 0) {
        return fail(error, "unknown mode '%s'; the modes are full, sample and sync", launch.mode);
    }
    launch.shim = find_shim(error);
    launch.folder = launch.shim != NULL ? prepare_folder(folder, "traces", error) : NULL;
    const bool has_run = launch.folder != NULL && run_launch(&launch, recording, error);
    free(launch.shim);
    free(launch.folder);
    return has_run;
}
