#include "input/paths.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>

#include "base/files.h"
#include "input/recorded/file_names.h"

enum { DEEPEST_FOLDER = 8 };

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static int is_visible(const struct dirent *entry) { return entry->d_name[0] != '.'; }

bool is_trace_folder(const char *path) {
    DIR *folder = opendir(path);
    bool has_file = false;
    bool has_folder = false;
    uint32_t number = 0;
    for (const struct dirent *entry; folder && !has_file && (entry = readdir(folder)) != NULL;) {
        has_file = is_log_name(entry->d_name, &number) || is_tail_name(entry->d_name, &number) ||
                   is_segment_name(entry->d_name, &number);
        has_folder |= entry->d_type == DT_DIR && is_visible(entry);
    }
    if (folder != NULL) {
        closedir(folder);
    }
    return has_file || (is_trace_name(last_component(path)) && !has_folder && is_folder(path));
}

/* Returns false, with errno set, if the folder cannot be listed. */
static bool search(const char *path, unsigned depth, struct path_list *list) {
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, is_visible, versionsort);
    const char *separator = path[strlen(path) - 1] == '/' ? "" : "/";
    for (int i = 0; i < count; i++) {
        char *child = must_format("%s%s%s", path, separator, entries[i]->d_name);
        const bool may_be_folder = entries[i]->d_type != DT_REG;
        if (may_be_folder && is_trace_folder(child)) {
            ARRAY_PUSH(list->paths, must_copy(child));
        }
        /* Also within a trace: a child that has lost the way to its usual place records there. */
        if (may_be_folder && depth < DEEPEST_FOLDER && entries[i]->d_type != DT_LNK &&
            is_folder(child)) {
            search(child, depth + 1, list);
        }
        free(child);
        free(entries[i]);
    }
    free(entries);
    return count >= 0;
}

bool find_traces(const char *path, struct path_list *list, struct error *error) {
    struct stat status = {0};
    if (strcmp(path, "-") != 0 && stat(path, &status) != 0) {
        return fail(error, "%s: %s", path, strerror(errno));
    }
    if (!S_ISDIR(status.st_mode) || is_trace_folder(path)) {
        ARRAY_PUSH(list->paths, must_copy(path));
        return true;
    }
    const size_t before = list->paths.count;
    if (!search(path, 0, list)) {
        return fail(error, "%s: %s", path, strerror(errno));
    }
    return list->paths.count > before ||
           fail(error, "%s: no trace in this folder; a trace is a folder named %sNAME.PID", path,
                TH_TRACE_PREFIX);
}

void path_list_free(struct path_list *list) {
    for (size_t i = 0; i < list->paths.count; i++) {
        free(list->paths.items[i]);
    }
    free(list->paths.items);
    *list = (struct path_list){0};
}
