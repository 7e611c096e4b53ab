#include "input/sampled/segments.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "input/recorded/file_names.h"
#include "input/recorded/survey.h"

enum { MOST_SEGMENTS = 256, ATTEMPTS = 3, NANOSECONDS_PER_MICROSECOND = 1000 };

void note_segment(struct trace *trace, uint32_t number, const char *damage) {
    struct error loss;
    fail(&loss, SEGMENT_NAME_FORMAT " %s", number, damage);
    note_loss(trace, loss.message);
}

static bool read_header(struct segment *segment, uint32_t number, struct error *damage) {
    struct th_segment *header = &segment->header;
    if (!read_at(segment->descriptor, header, sizeof *header, 0)) {
        return fail(damage, "is cut short within its header");
    }
    if (header->skippable_magic != TH_ZSTD_SKIPPABLE_MAGIC || header->magic != TH_SEGMENT_MAGIC) {
        return fail(damage, "is damaged, or not a tracehook log");
    }
    if (header->version != TH_FORMAT_VERSION) {
        return refuse_version(header->version, damage);
    }
    if (header->checksum != th_checksum(header, offsetof(struct th_segment, checksum)) ||
        header->size < sizeof *header) {
        return fail(damage, "is damaged (its header has a wrong checksum)");
    }
    return header->number == number || fail(damage, "is segment %u", header->number);
}

/* The process may be rewriting the header, and writes a window before it does. */
static bool inspect(struct segment *segment, uint32_t number, struct error *damage) {
    bool is_sound = false;
    for (int attempt = 0; attempt < ATTEMPTS && !is_sound; attempt++) {
        is_sound = read_header(segment, number, damage);
    }
    struct stat status = {0};
    (void)fstat(segment->descriptor, &status);
    segment->size = (uint64_t)status.st_size < segment->header.size ? (uint64_t)status.st_size
                                                                    : segment->header.size;
    return is_sound;
}

static void add_segment(struct segments *segments, uint32_t number, struct trace *trace) {
    char name[FILE_NAME_CAPACITY];
    (void)snprintf(name, sizeof name, SEGMENT_NAME_FORMAT, number);
    struct stat status;
    struct segment segment = {.descriptor =
                                  open_regular_file(segments->frames.folder, name, &status)};
    struct error damage;
    if (segment.descriptor < 0) {
        /* One of the oldest may have made room since it was listed. */
        if (errno != ENOENT || segments->all.count > 0) {
            fail(&damage, "cannot be read: %s", errno == EINVAL ? "Not a file" : strerror(errno));
            note_segment(trace, number, damage.message);
        }
        return;
    }
    const bool is_sound = inspect(&segment, number, &damage) &&
                          (segments->all.count == 0 || segment.header.run == segments->frames.run ||
                           fail(&damage, "comes from another run"));
    if (is_sound) {
        segments->frames.run = segment.header.run;
        ARRAY_PUSH(segments->all, segment);
    } else {
        note_segment(trace, number, damage.message);
        close(segment.descriptor);
    }
}

static void describe(const struct segments *segments, struct trace *trace) {
    const struct th_segment *last = &segments->all.items[segments->all.count - 1].header;
    trace->mode = TH_MODE_SAMPLE;
    trace->process_id = last->process_id;
    trace->program = must_have(strndup(last->program, sizeof last->program));
    trace->coverage = (struct coverage){.is_sampled = true,
                                        .elapsed = last->elapsed_ns / NANOSECONDS_PER_MICROSECOND,
                                        .cost = last->cost_ns / NANOSECONDS_PER_MICROSECOND};
    struct error loss;
    for (size_t i = 0; i < segments->all.count; i++) {
        const struct segment *segment = &segments->all.items[i];
        trace->coverage.windows += segment->header.windows;
        trace->coverage.discarded_windows += segment->header.discarded_windows;
        trace->coverage.observed += segment->header.observed_ns / NANOSECONDS_PER_MICROSECOND;
        if (segment->size < segment->header.size) {
            fail(&loss, "is cut short at byte %" PRIu64, segment->size);
            note_segment(trace, segment->header.number, loss.message);
        }
    }
    if (last->gap != TH_GAP_NONE) {
        fail(&loss, "sampling stopped early: %s", gap_in_words(last->gap));
        note_loss(trace, loss.message);
    }
}

bool segments_open(struct segments *segments, struct trace *trace, struct error *error) {
    DIR *folder = opendir(trace->path);
    const int descriptor = folder != NULL ? fcntl(dirfd(folder), F_DUPFD_CLOEXEC, 0) : -1;
    if (descriptor < 0) {
        fail(error, "%s: %s", trace->path, strerror(errno));
        if (folder != NULL) {
            closedir(folder);
        }
        return false;
    }
    const struct numbers numbers = list_files(folder, is_segment_name);
    closedir(folder);
    *segments = (struct segments){0};
    log_reader_init(&segments->frames, descriptor);
    for (size_t i = 0; i < numbers.list.count; i++) {
        const uint32_t number = numbers.list.items[i];
        if (i == MOST_SEGMENTS) {
            trace_add_problem(trace, "it has more than the limit of %d segments", MOST_SEGMENTS);
            break;
        }
        if (i > 0 && numbers.list.items[i - 1] + 1 != number) {
            note_segment(trace, number - 1, "is missing");
        }
        add_segment(segments, number, trace);
    }
    free(numbers.list.items);
    if (segments->all.count == 0) {
        segments_free(segments);
        return fail(error, "%s: %s", trace->path,
                    trace->problems.count > 0 ? trace->problems.items[0] : "the trace is empty");
    }
    describe(segments, trace);
    return true;
}

void segments_free(struct segments *segments) {
    for (size_t i = 0; i < segments->all.count; i++) {
        close(segments->all.items[i].descriptor);
    }
    free(segments->all.items);
    log_reader_free(&segments->frames);
}
