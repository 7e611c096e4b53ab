#include "cli/program.h"

#include <fcntl.h>
#include <gelf.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

/* The kernel's limits for scripts. */
enum { FIRST_LINE_CAPACITY = 256, MOST_INTERPRETERS = 4 };

static char *find_in_path(const char *command) {
    const char *path = getenv("PATH");
    char *folders = must_copy(path != NULL ? path : "/bin:/usr/bin");
    char *found = strchr(command, '/') != NULL ? must_copy(command) : NULL;
    char *rest = folders;
    for (const char *folder; found == NULL && (folder = strsep(&rest, ":")) != NULL;) {
        found = must_format("%s/%s", *folder != '\0' ? folder : ".", command);
        struct stat status;
        if (stat(found, &status) != 0 || !S_ISREG(status.st_mode) || access(found, X_OK) != 0) {
            free(found);
            found = NULL;
        }
    }
    free(folders);
    return found;
}

static bool has_interpreter(Elf *elf) {
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment) != NULL; i++) {
        if (segment.p_type == PT_INTERP) {
            return true;
        }
    }
    return false;
}

static bool is_loader(const char *path) {
    static const char prefix[] = "ld-linux";
    return strncmp(last_component(path), prefix, strlen(prefix)) == 0 ||
           strcmp(last_component(path), "ld.so") == 0;
}

/* NULL if there is none. */
static const char *obstacle_in_binary(int descriptor, const char *path, const struct stat *status) {
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ, NULL);
    GElf_Ehdr header;
    const char *obstacle = NULL;
    if ((status->st_mode & S_ISUID) != 0 && status->st_uid != getuid()) {
        obstacle = "is setuid";
    } else if ((status->st_mode & S_ISGID) != 0 && status->st_gid != getgid()) {
        obstacle = "is setgid";
    } else if (gelf_getehdr(elf, &header) != NULL) {
        if (header.e_machine != EM_X86_64 || gelf_getclass(elf) != ELFCLASS64) {
            obstacle = "is not an x86-64 program";
        } else if (!has_interpreter(elf) && !is_loader(path)) {
            obstacle = "is statically linked";
        }
    }
    elf_end(elf);
    return obstacle;
}

static bool takes_preload(const char *path, int depth, struct error *error) {
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, path, &status);
    if (descriptor < 0) {
        return true;
    }
    char line[FIRST_LINE_CAPACITY] = {0};
    const bool is_script =
        pread(descriptor, line, sizeof line - 1, 0) > 2 && strncmp(line, "#!", 2) == 0;
    const char *obstacle = is_script ? NULL : obstacle_in_binary(descriptor, path, &status);
    close(descriptor);
    if (is_script && depth < MOST_INTERPRETERS) {
        char *interpreter = line + 2 + strspn(line + 2, " \t");
        interpreter[strcspn(interpreter, " \t\n")] = '\0';
        return takes_preload(interpreter, depth + 1, error);
    }
    return obstacle == NULL ||
           fail(error, "%s %s, so LD_PRELOAD has no effect on it and it was not recorded", path,
                obstacle);
}

bool program_takes_preload(const char *command, struct error *obstacle) {
    char *path = find_in_path(command);
    const bool takes = path == NULL || takes_preload(path, 0, obstacle);
    free(path);
    return takes;
}
