#include "builder.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zstd.h>

#include "encode.h"
#include "input/recorded/file_names.h"

static void require(bool condition, const char *what) {
    if (!condition) {
        perror(what);
        abort();
    }
}

void builder_init(struct builder *builder) {
    const char *temporary = getenv("TMPDIR");
    *builder = (struct builder){
        .folder = must_format("%s/tracehook.test.XXXXXX", temporary ? temporary : P_tmpdir),
        .run = 0x1234567890abcdef,
    };
    require(mkdtemp(builder->folder) != NULL, builder->folder);
}

void builder_free(struct builder *builder) {
    DIR *folder = must_have(opendir(builder->folder));
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
        unlinkat(dirfd(folder), entry->d_name, 0);
    }
    closedir(folder);
    rmdir(builder->folder);
    for (size_t i = 0; i < builder->threads.count; i++) {
        free(builder->threads.items[i].records.items);
    }
    free(builder->threads.items);
    free(builder->folder);
}

char *log_path(const struct builder *builder, uint32_t thread) {
    return must_format("%s/" LOG_NAME_FORMAT, builder->folder, thread);
}

char *tail_path(const struct builder *builder, uint32_t thread) {
    return must_format("%s/" TAIL_NAME_FORMAT, builder->folder, thread);
}

char *segment_path(const struct builder *builder) {
    return must_format("%s/" SEGMENT_NAME_FORMAT, builder->folder, 0U);
}

void append_to_file(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "a");
    require(file != NULL, path);
    require(size == 0 || fwrite(bytes, 1, size, file) == size, path);
    require(fclose(file) == 0, path);
}

static struct built_thread *thread_of(struct builder *builder, uint32_t thread) {
    ARRAY_REACH(builder->threads, thread);
    return &builder->threads.items[thread];
}

void put_record(struct builder *builder, uint32_t thread, struct th_record record,
                const void *payload) {
    struct built_thread *built = thread_of(builder, thread);
    if (th_is_stamped(record.kind) && record.extra == 0) {
        record.extra = ++builder->stamp;
    }
    const size_t first = built->records.count;
    ARRAY_REACH(built->records, first + record_span(&record) - 1);
    built->records.items[first] = record;
    if (payload != NULL && th_has_payload(record.kind)) {
        memcpy(&built->records.items[first + 1], payload, record.size);
    }
}

/* Where a frame goes, and what its envelope says. */
struct destination {
    char *path;
    uint32_t thread;
    uint32_t sequence;
};

static struct destination next_in_log(struct builder *builder, uint32_t thread) {
    return (struct destination){log_path(builder, thread), thread,
                                thread_of(builder, thread)->sequence++};
}

/* Frees the path. */
static void seal_to(const struct builder *builder, struct destination to, const void *content,
                    size_t size) {
    const size_t bound = ZSTD_compressBound(size);
    struct th_envelope *envelope = must_allocate(1, sizeof *envelope + bound);
    const size_t frame_size = ZSTD_compress(envelope + 1, bound, content, size, 1);
    *envelope = (struct th_envelope){
        .skippable_magic = TH_ZSTD_SKIPPABLE_MAGIC,
        .skippable_size = sizeof *envelope - offsetof(struct th_envelope, magic),
        .magic = TH_LOG_MAGIC,
        .version = TH_FORMAT_VERSION,
        .run = builder->run,
        .thread = to.thread,
        .sequence = to.sequence,
        .frame_size = (uint32_t)frame_size,
        .content_size = (uint32_t)size,
        .frame_checksum = th_checksum(envelope + 1, frame_size),
    };
    envelope->envelope_checksum =
        th_checksum(envelope, offsetof(struct th_envelope, envelope_checksum));
    append_to_file(to.path, envelope, sizeof *envelope + frame_size);
    free(to.path);
    free(envelope);
}

void seal_frame(struct builder *builder, uint32_t thread, const void *content, size_t size) {
    seal_to(builder, next_in_log(builder, thread), content, size);
}

static void flush_to(struct builder *builder, uint32_t thread, struct destination to) {
    static struct encoder encoder;
    struct built_thread *built = thread_of(builder, thread);
    const size_t room = (built->records.count + 1) * ENCODED_BYTES_PER_RECORD;
    uint8_t *content = must_allocate(1, sizeof encoder.sizes + room * TH_COLUMN_COUNT);
    for (size_t i = 0; i < TH_COLUMN_COUNT; i++) {
        encoder.column[i] = content + sizeof encoder.sizes + i * room;
    }
    encode_frame(&encoder, built->records.items, built->records.count);
    memcpy(content, &encoder.sizes, sizeof encoder.sizes);
    size_t size = sizeof encoder.sizes;
    for (size_t i = 0; i < TH_COLUMN_COUNT; i++) {
        memmove(content + size, encoder.column[i], encoder.sizes.size[i]);
        size += encoder.sizes.size[i];
    }
    built->records.count = 0;
    seal_to(builder, to, content, size);
    free(content);
}

void flush_frame(struct builder *builder, uint32_t thread) {
    flush_to(builder, thread, next_in_log(builder, thread));
}

static void rewrite_segment_header(const struct builder *builder) {
    char *path = segment_path(builder);
    const int file = open(path, O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR);
    require(file >= 0, path);
    struct th_segment header = {
        .skippable_magic = TH_ZSTD_SKIPPABLE_MAGIC,
        .skippable_size = sizeof header - offsetof(struct th_segment, magic),
        .magic = TH_SEGMENT_MAGIC,
        .version = TH_FORMAT_VERSION,
        .run = builder->run,
        .size = (uint64_t)lseek(file, 0, SEEK_END),
        .windows = builder->windows,
    };
    header.checksum = th_checksum(&header, offsetof(struct th_segment, checksum));
    require(pwrite(file, &header, sizeof header, 0) == sizeof header, path);
    close(file);
    free(path);
}

void flush_window(struct builder *builder) {
    if (builder->windows == 0) {
        rewrite_segment_header(builder);
    }
    const uint32_t number = builder->windows++;
    size_t parts = 0;
    for (uint32_t thread = 1; thread < builder->threads.count; thread++) {
        parts += thread_of(builder, thread)->records.count > 0;
    }
    put_record(builder, 0, (struct th_record){.kind = TH_WINDOW, .size = (uint16_t)parts}, NULL);
    for (uint32_t thread = 0; thread < builder->threads.count; thread++) {
        if (thread_of(builder, thread)->records.count > 0) {
            const uint32_t sender = thread == 0 ? TH_NO_THREAD : thread;
            flush_to(builder, thread, (struct destination){segment_path(builder), sender, number});
        }
    }
    rewrite_segment_header(builder);
}

void write_tail(struct builder *builder, uint32_t thread, enum th_gap gap) {
    const struct built_thread *built = thread_of(builder, thread);
    struct th_tail tail = {
        .magic = TH_TAIL_MAGIC,
        .version = TH_FORMAT_VERSION,
        .run = builder->run,
        .thread = thread,
        .sequence = built->sequence,
        .used = (uint32_t)(built->records.count * sizeof(struct th_record)),
        .gap = gap,
    };
    for (size_t i = 0; i < built->records.count; i++) {
        const struct th_record *record = &built->records.items[i];
        tail.parity ^= record_head(record) ^ record->address ^ record->value ^ record->extra;
    }
    char *path = tail_path(builder, thread);
    unlink(path);
    append_to_file(path, &tail, sizeof tail);
    append_to_file(path, built->records.items, tail.used);
    free(path);
}
