#include "report/excerpt.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

enum { WIDEST_LINE = 200, LARGEST_SOURCE = 16 << 20 };

static FILE *open_source(const char *path) {
    static const char zstd_suffix[] = ".zst";
    const size_t length = strlen(path);
    if (length >= strlen(zstd_suffix) &&
        strcmp(path + length - strlen(zstd_suffix), zstd_suffix) == 0) {
        return NULL;
    }
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, path, &status);
    if (descriptor >= 0 && (status.st_size == 0 || status.st_size > LARGEST_SOURCE)) {
        close(descriptor);
        return NULL;
    }
    return descriptor >= 0 ? must_have(fdopen(descriptor, "r")) : NULL;
}

struct excerpt excerpt_of(const struct frame *frame, uint32_t context) {
    struct excerpt excerpt = {.first_line = frame->line > context ? frame->line - context : 1};
    FILE *file = frame->source_path && frame->line > 0 ? open_source(frame->source_path) : NULL;
    if (file == NULL) {
        return excerpt;
    }
    char *line = NULL;
    size_t capacity = 0;
    uint64_t number = 0;
    while (number < (uint64_t)frame->line + context) {
        /* A zero byte means UTF-16, or no text at all. */
        const ssize_t length = getline(&line, &capacity, file);
        if (length < 0 || strlen(line) < (size_t)length) {
            break;
        }
        if (++number >= excerpt.first_line) {
            line[strcspn(line, "\r\n")] = '\0';
            ARRAY_PUSH(excerpt.lines, must_have(strndup(line, WIDEST_LINE)));
        }
    }
    free(line);
    fclose(file);
    if (number < frame->line) {
        excerpt_free(&excerpt);
    }
    return excerpt;
}

void excerpt_free(struct excerpt *excerpt) {
    for (size_t i = 0; i < excerpt->lines.count; i++) {
        free(excerpt->lines.items[i]);
    }
    free(excerpt->lines.items);
    *excerpt = (struct excerpt){0};
}
