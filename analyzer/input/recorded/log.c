#include "input/recorded/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "input/recorded/file_names.h"

void log_reader_init(struct log_reader *reader, int folder) {
    *reader = (struct log_reader){.folder = folder, .zstd = must_have(ZSTD_createDCtx())};
}

void log_reader_free(struct log_reader *reader) {
    ZSTD_freeDCtx(reader->zstd);
    free(reader->compressed.data.items);
    close(reader->folder);
}

bool refuse_version(uint32_t version, struct error *damage) {
    return fail(damage, "has format version %u, %s than the version %d that this tracehook reads",
                version, version > TH_FORMAT_VERSION ? "newer" : "older", TH_FORMAT_VERSION);
}

static int open_log(const struct log_reader *reader, uint32_t thread, struct stat *status) {
    char name[FILE_NAME_CAPACITY];
    (void)snprintf(name, sizeof name, LOG_NAME_FORMAT, thread);
    return open_regular_file(reader->folder, name, status);
}

static bool is_damaged_at(uint64_t offset, const char *how, struct error *damage) {
    return fail(damage, "is damaged at byte %" PRIu64 " (%s)", offset, how);
}

static bool check_seal(const struct th_envelope *envelope, uint64_t offset, struct error *damage) {
    if (envelope->skippable_magic != TH_ZSTD_SKIPPABLE_MAGIC || envelope->magic != TH_LOG_MAGIC) {
        return offset == 0 ? fail(damage, "is damaged, or not a tracehook log")
                           : is_damaged_at(offset, "no frame starts there", damage);
    }
    if (envelope->version != TH_FORMAT_VERSION) {
        return refuse_version(envelope->version, damage);
    }
    return envelope->envelope_checksum ==
               th_checksum(envelope, offsetof(struct th_envelope, envelope_checksum)) ||
           is_damaged_at(offset, "wrong checksum", damage);
}

static bool check_envelope(const struct th_envelope *envelope, uint64_t run,
                           const struct log_position *position, struct error *damage) {
    if (!check_seal(envelope, position->offset, damage)) {
        return false;
    }
    if (envelope->run != run) {
        return fail(damage, "comes from another run");
    }
    if (envelope->thread != position->thread) {
        return fail(damage, "belongs to T%u", envelope->thread);
    }
    if (envelope->sequence != position->sequence) {
        return is_damaged_at(position->offset, "a frame is out of sequence", damage);
    }
    return (envelope->content_size <= TH_MAX_FRAME_CONTENT &&
            envelope->frame_size <= ZSTD_compressBound(TH_MAX_FRAME_CONTENT)) ||
           fail(damage, "has a frame above the limit of %u bytes", TH_MAX_FRAME_CONTENT);
}

bool log_inspect(const struct log_reader *reader, struct log_position *start, uint64_t *run) {
    struct stat status;
    const int descriptor = open_log(reader, start->thread, &status);
    /* Whatever keeps it from being opened shows again, and is named, when it is read. */
    start->file_size = descriptor >= 0 ? (uint64_t)status.st_size : UINT64_MAX;
    if (descriptor < 0) {
        return false;
    }
    struct th_envelope envelope = {0};
    struct error ignored;
    const bool is_sound =
        read_at(descriptor, &envelope, sizeof envelope, 0) && check_seal(&envelope, 0, &ignored);
    close(descriptor);
    *run = envelope.run;
    return is_sound;
}

static bool unpack(struct log_reader *reader, const struct th_envelope *envelope, uint64_t offset,
                   struct bytes *content, struct error *damage) {
    const uint8_t *frame = reader->compressed.data.items;
    if (th_checksum(frame, envelope->frame_size) != envelope->frame_checksum) {
        return is_damaged_at(offset, "wrong checksum", damage);
    }
    const size_t size = envelope->content_size;
    ARRAY_RESERVE(content->data, size + CONTENT_PADDING);
    if (ZSTD_decompressDCtx(reader->zstd, content->data.items, size, frame, envelope->frame_size) !=
        size) {
        return is_damaged_at(offset, "the frame does not decompress", damage);
    }
    memset(content->data.items + size, 0, CONTENT_PADDING);
    content->data.count = size;
    return true;
}

static enum frame_result cut_short(const struct log_position *position, struct error *damage) {
    fail(damage, "is cut short at byte %" PRIu64, position->file_size);
    return FRAME_CUT;
}

static enum frame_result read_frame(struct log_reader *reader, int descriptor,
                                    struct log_position *position, struct bytes *content,
                                    struct error *damage) {
    struct th_envelope envelope;
    const uint64_t left = position->file_size - position->offset;
    if (left < sizeof envelope ||
        !read_at(descriptor, &envelope, sizeof envelope, position->offset)) {
        return cut_short(position, damage);
    }
    if (!check_envelope(&envelope, reader->run, position, damage)) {
        return FRAME_DAMAGED;
    }
    ARRAY_RESERVE(reader->compressed.data, envelope.frame_size);
    if (left - sizeof envelope < envelope.frame_size ||
        !read_at(descriptor, reader->compressed.data.items, envelope.frame_size,
                 position->offset + sizeof envelope)) {
        return cut_short(position, damage);
    }
    if (!unpack(reader, &envelope, position->offset, content, damage)) {
        return FRAME_DAMAGED;
    }
    position->offset += sizeof envelope + envelope.frame_size;
    position->sequence++;
    return FRAME_WHOLE;
}

enum frame_result log_read_any_frame(struct log_reader *reader, int descriptor,
                                     struct log_position *position, struct bytes *content,
                                     struct error *damage) {
    struct th_envelope envelope = {0};
    read_at(descriptor, &envelope, sizeof envelope, position->offset);
    position->thread = envelope.thread;
    position->sequence = envelope.sequence;
    return read_frame(reader, descriptor, position, content, damage);
}

enum frame_result log_read_frame(struct log_reader *reader, struct log_position *position,
                                 struct bytes *content, struct error *damage) {
    if (position->offset == position->file_size) {
        fail(damage, "%s",
             position->offset == 0 ? "is empty" : "is cut short: it ends before its thread did");
        return FRAME_ABSENT;
    }
    struct stat status;
    const int descriptor = open_log(reader, position->thread, &status);
    if (descriptor < 0) {
        fail(damage, "cannot be read: %s", errno == EINVAL ? "Not a file" : strerror(errno));
        return FRAME_DAMAGED;
    }
    const enum frame_result result = read_frame(reader, descriptor, position, content, damage);
    close(descriptor);
    return result;
}
