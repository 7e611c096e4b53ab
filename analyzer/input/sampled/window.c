#include "input/sampled/window.h"

#include <inttypes.h>

struct reading {
    struct log_reader *frames;
    int descriptor;
    struct log_position position;
    uint64_t content_size;
    struct error *damage;
};

static bool is_malformed(const struct reading *reading) {
    return fail(reading->damage, "is damaged before byte %" PRIu64 " (a window is malformed)",
                reading->position.offset);
}

static bool read_part(struct reading *reading, struct part *part) {
    if (log_read_any_frame(reading->frames, reading->descriptor, &reading->position, &part->content,
                           reading->damage) != FRAME_WHOLE) {
        return false;
    }
    part->number = reading->position.thread;
    part->speaker.contexts.count = 0;
    part->speaker.ignores_reads = part->speaker.ignores_writes = false;
    reading->content_size += part->content.data.count;
    if (reading->content_size > TH_MAX_WINDOW_CONTENT) {
        return fail(reading->damage, "has a window above the limit of %u bytes",
                    TH_MAX_WINDOW_CONTENT);
    }
    return decoder_start(&part->decoder, &part->content) || is_malformed(reading);
}

static bool read_head(struct reading *reading, struct window *window, size_t *part_count) {
    if (!read_part(reading, &window->head)) {
        return false;
    }
    struct decoder *decoder = &window->head.decoder;
    struct logged_record logged;
    window->listed.count = 0;
    while (window->head.number == TH_NO_THREAD && decoder_has_record(decoder) &&
           decoder_next(decoder, &logged)) {
        if (logged.record.kind == TH_WINDOW && logged.record.size > 0) {
            *part_count = logged.record.size;
            window->start = logged.record.address;
            return true;
        }
        if (logged.record.kind != TH_MODULE_LOAD && logged.record.kind != TH_BENIGN) {
            break;
        }
        logged.memo = NULL;
        ARRAY_PUSH(window->listed, logged);
    }
    return is_malformed(reading);
}

bool window_read(struct window *window, struct segments *segments, const struct segment *segment,
                 uint64_t *offset, struct error *damage) {
    struct reading reading = {.frames = &segments->frames,
                              .descriptor = segment->descriptor,
                              .position = {.offset = *offset, .file_size = segment->size},
                              .damage = damage};
    size_t count = 0;
    window->part_count = 0;
    if (!read_head(&reading, window, &count)) {
        return false;
    }
    const uint32_t sequence = reading.position.sequence;
    for (size_t i = 0; i < count; i++) {
        ARRAY_REACH(window->parts, i);
        if (!read_part(&reading, &window->parts.items[i])) {
            return false;
        }
        if (reading.position.sequence != sequence || reading.position.thread >= TH_MAX_THREADS) {
            return is_malformed(&reading);
        }
    }
    window->part_count = count;
    *offset = reading.position.offset;
    return true;
}

static void part_free(struct part *part) {
    free(part->content.data.items);
    decoder_free(&part->decoder);
    free(part->speaker.contexts.items);
}

void window_free(struct window *window) {
    part_free(&window->head);
    for (size_t i = 0; i < window->parts.count; i++) {
        part_free(&window->parts.items[i]);
    }
    free(window->parts.items);
    free(window->listed.items);
}
