#include "input/text/decoder.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>
#include <zstd.h>

enum { QUEUE_SIZE = 1 << 14, SIGNATURE_SIZE = 4 };

/* Bytes that one stage has produced and the next has not yet used. */
struct queue {
    size_t start;
    size_t end;
    char bytes[QUEUE_SIZE];
};

struct decoder {
    int descriptor;
    /* NULL unless the file is compressed. */
    ZSTD_DStream *zstd;
    bool in_mid_frame;
    /* NULL unless the text needs converting. */
    const char *encoding;
    iconv_t converter;
    struct queue stored;
    struct queue unpacked;
};

typedef bool stage(struct decoder *decoder, char *out, size_t room, size_t *size,
                   struct error *error);

static size_t queued(const struct queue *queue) { return queue->end - queue->start; }

static size_t dequeue(struct queue *queue, char *out, size_t room) {
    const size_t size = queued(queue) < room ? queued(queue) : room;
    memcpy(out, queue->bytes + queue->start, size);
    queue->start += size;
    return size;
}

/* Falls short of `wanted` bytes only at the end of the input. */
static bool top_up(struct decoder *decoder, struct queue *queue, stage *produce, size_t wanted,
                   struct error *error) {
    for (size_t size = 1; size > 0 && queued(queue) < wanted; queue->end += size) {
        memmove(queue->bytes, queue->bytes + queue->start, queued(queue));
        queue->end = queued(queue);
        queue->start = 0;
        if (!produce(decoder, queue->bytes + queue->end, QUEUE_SIZE - queue->end, &size, error)) {
            return false;
        }
    }
    return true;
}

static bool read_file(struct decoder *decoder, char *out, size_t room, size_t *size,
                      struct error *error) {
    const ssize_t result = TEMP_FAILURE_RETRY(read(decoder->descriptor, out, room));
    *size = result > 0 ? (size_t)result : 0;
    return result >= 0 || fail(error, "%s", strerror(errno));
}

static bool unpack(struct decoder *decoder, char *out, size_t room, size_t *size,
                   struct error *error) {
    struct queue *stored = &decoder->stored;
    if (decoder->zstd == NULL) {
        *size = dequeue(stored, out, room);
        return *size > 0 || read_file(decoder, out, room, size, error);
    }
    ZSTD_outBuffer output = {.dst = out, .size = room};
    while (output.pos == 0) {
        if (!top_up(decoder, stored, read_file, 1, error)) {
            return false;
        }
        const bool at_end = queued(stored) == 0;
        if (at_end && !decoder->in_mid_frame) {
            break;
        }
        ZSTD_inBuffer input = {.src = stored->bytes, .size = stored->end, .pos = stored->start};
        const size_t result = ZSTD_decompressStream(decoder->zstd, &output, &input);
        if (ZSTD_isError(result)) {
            return fail(error, "expected sound zstd data: %s", ZSTD_getErrorName(result));
        }
        stored->start = input.pos;
        decoder->in_mid_frame = result != 0;
        if (at_end && output.pos == 0 && decoder->in_mid_frame) {
            return fail(error, "expected more zstd data: the file is cut short");
        }
    }
    *size = output.pos;
    return true;
}

bool decoder_read(struct decoder *decoder, char *out, size_t room, size_t *size,
                  struct error *error) {
    struct queue *unpacked = &decoder->unpacked;
    if (decoder->encoding == NULL) {
        *size = dequeue(unpacked, out, room);
        return *size > 0 || unpack(decoder, out, room, size, error);
    }
    if (!top_up(decoder, unpacked, unpack, SIGNATURE_SIZE, error)) {
        return false;
    }
    char *in = unpacked->bytes + unpacked->start;
    size_t in_left = queued(unpacked);
    size_t room_left = room;
    iconv(decoder->converter, &in, &in_left, &out, &room_left);
    unpacked->start = unpacked->end - in_left;
    *size = room - room_left;
    return *size > 0 || in_left == 0 || fail(error, "expected valid %s", decoder->encoding);
}

static bool starts_with(const struct queue *queue, const char *signature, size_t size) {
    return queued(queue) >= size && memcmp(queue->bytes, signature, size) == 0;
}

static bool detect_compression(struct decoder *decoder, struct error *error) {
    static const struct {
        const char *signature;
        const char *tool;
    } foreign[] = {{"\x1f\x8b", "gzip"}, {"\xfd\x37zX", "xz"}, {"PK\3\4", "zip"}};
    const struct queue *stored = &decoder->stored;
    /* pzstd starts with a skippable frame. */
    if (starts_with(stored, "\x28\xb5\x2f\xfd", SIGNATURE_SIZE) ||
        starts_with(stored, "\x50\x2a\x4d\x18", SIGNATURE_SIZE)) {
        decoder->zstd = must_have(ZSTD_createDStream());
    }
    for (size_t i = 0; i < COUNT_OF(foreign); i++) {
        if (starts_with(stored, foreign[i].signature, strlen(foreign[i].signature))) {
            return fail(error, "expected text or zstd, but this is %s; unpack it first",
                        foreign[i].tool);
        }
    }
    return true;
}

/* Without a byte-order mark, the zero bytes of the first characters tell. */
static const char *wide_encoding(const struct queue *text) {
    if (starts_with(text, "\xff\xfe\0\0", SIGNATURE_SIZE)) {
        return "UTF-32LE";
    }
    if (starts_with(text, "\0\0\xfe\xff", SIGNATURE_SIZE)) {
        return "UTF-32BE";
    }
    const char *bytes = text->bytes;
    const bool long_enough = queued(text) >= SIGNATURE_SIZE;
    if (starts_with(text, "\xff\xfe", 2) || (long_enough && bytes[0] && !bytes[1] && !bytes[3])) {
        return "UTF-16LE";
    }
    if (starts_with(text, "\xfe\xff", 2) || (long_enough && !bytes[0] && bytes[1] && !bytes[2])) {
        return "UTF-16BE";
    }
    return NULL;
}

static bool detect_encoding(struct decoder *decoder, struct error *error) {
    const char *encoding = wide_encoding(&decoder->unpacked);
    if (encoding != NULL) {
        decoder->converter = iconv_open("UTF-8", encoding);
        if ((intptr_t)decoder->converter == -1) {
            return fail(error, "cannot convert from %s: %s", encoding, strerror(errno));
        }
    }
    decoder->encoding = encoding;
    return true;
}

struct decoder *decoder_open(int descriptor, struct error *error) {
    struct decoder *decoder = must_allocate(1, sizeof *decoder);
    decoder->descriptor = descriptor;
    if (top_up(decoder, &decoder->stored, read_file, SIGNATURE_SIZE, error) &&
        detect_compression(decoder, error) &&
        top_up(decoder, &decoder->unpacked, unpack, SIGNATURE_SIZE, error) &&
        detect_encoding(decoder, error)) {
        return decoder;
    }
    decoder_close(decoder);
    return NULL;
}

void decoder_close(struct decoder *decoder) {
    if (decoder->encoding != NULL) {
        iconv_close(decoder->converter);
    }
    ZSTD_freeDStream(decoder->zstd);
    close(decoder->descriptor);
    free(decoder);
}
