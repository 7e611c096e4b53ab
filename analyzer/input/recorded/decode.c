#include "input/recorded/decode.h"

#include <limits.h>
#include <string.h>

enum { VARINT_BITS = 7, VARINT_MORE = 1 << VARINT_BITS, WORD_BITS = 64 };

/* Reads at most ten bytes. */
static inline uint64_t take_varint(const uint8_t **next) {
    uint64_t value = *(*next)++;
    if (value < VARINT_MORE) {
        return value;
    }
    value -= VARINT_MORE;
    for (unsigned shift = VARINT_BITS; shift < WORD_BITS; shift += VARINT_BITS) {
        const uint64_t byte = *(*next)++;
        value |= byte % VARINT_MORE << shift;
        if (byte < VARINT_MORE) {
            break;
        }
    }
    return value;
}

static inline uint64_t take_zigzag(const uint8_t **next) {
    const uint64_t value = take_varint(next);
    return value >> 1 ^ -(value & 1);
}

/* Makes two bits of each of the low 32. */
static inline uint64_t double_bits(uint64_t bits) {
    bits = (bits | bits << 16) & 0x0000ffff0000ffff;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ff;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0f;
    bits = (bits | bits << 2) & 0x3333333333333333;
    bits = (bits | bits << 1) & 0x5555555555555555;
    return bits | bits << 1;
}

/* Replaces the record's mask. Fails on an unknown code. */
static inline bool take_mask(const uint8_t **next, struct th_record *record) {
    const unsigned code = *(*next)++;
    if (code < TH_LINE_SIZE) {
        const uint64_t ones = record->size < WORD_BITS ? (1ULL << record->size) - 1 : UINT64_MAX;
        record->value = ones << code;
    } else if (code == TH_MASK_FULL) {
        record->value = UINT64_MAX;
    } else if (code >= TH_MASK_BY_8 && code <= TH_MASK_BY_1) {
        const unsigned length = 1U << (code - TH_MASK_BY_8);
        uint64_t mask = 0;
        memcpy(&mask, *next, sizeof mask);
        *next += length;
        mask &= UINT64_MAX >> (WORD_BITS - length * CHAR_BIT);
        for (unsigned finer = code; finer < TH_MASK_BY_1; finer++) {
            mask = double_bits(mask);
        }
        record->value = mask;
    }
    return code <= TH_MASK_BY_1;
}

void decoder_free(struct decoder *decoder) {
    free(decoder->shapes.items);
    *decoder = (struct decoder){0};
}

static bool stop(struct decoder *decoder) {
    memset(decoder->columns, 0, sizeof decoder->columns);
    return false;
}

bool decoder_start(struct decoder *decoder, const struct bytes *content) {
    struct th_columns header;
    memcpy(&header, content->data.items, sizeof header);
    uint64_t offset = sizeof header;
    for (size_t i = 0; i < TH_COLUMN_COUNT; i++) {
        if (offset + header.size[i] > content->data.count) {
            return stop(decoder);
        }
        decoder->columns[i].next = content->data.items + offset;
        offset += header.size[i];
        decoder->columns[i].end = content->data.items + offset;
    }
    decoder->stamp = 0;
    decoder->shapes.count = 0;
    return offset == content->data.count || stop(decoder);
}

static struct decoded_shape *take_shape(struct decoder *decoder) {
    const uint8_t **next = &decoder->columns[TH_SHAPES].next;
    const uint64_t number = take_varint(next);
    if (number > 0) {
        return number <= decoder->shapes.count ? &decoder->shapes.items[number - 1] : NULL;
    }
    struct th_record record = {0};
    record.kind = *(*next)++;
    record.detail = *(*next)++;
    const uint64_t size = take_varint(next);
    const uint64_t context = take_varint(next);
    record.size = (uint16_t)size;
    record.context = (uint32_t)context;
    record.extra = th_is_stamped(record.kind) ? 0 : take_varint(next);
    if (record.size != size || record.context != context) {
        return NULL;
    }
    ARRAY_PUSH(decoder->shapes, (struct decoded_shape){.record = record});
    return &decoder->shapes.items[decoder->shapes.count - 1];
}

static bool take_fields(struct decoder *decoder, struct th_record *record,
                        const uint8_t **payload) {
    struct column *values = &decoder->columns[TH_VALUES];
    const uint64_t distance = take_zigzag(&decoder->columns[TH_ADDRESSES].next);
    if (th_is_line_access(record->kind)) {
        record->address += distance << TH_LINE_SHIFT;
        return take_mask(&values->next, record);
    }
    record->address += distance;
    record->value = take_varint(&values->next);
    if (th_is_stamped(record->kind)) {
        record->extra = decoder->stamp += take_varint(&decoder->columns[TH_STAMPS].next);
    }
    if (th_has_payload(record->kind)) {
        if (values->end - values->next < record->size) {
            return false;
        }
        *payload = values->next;
        values->next += record->size;
    }
    return true;
}

bool decoder_next(struct decoder *decoder, struct logged_record *logged) {
    struct decoded_shape *shape = take_shape(decoder);
    if (shape == NULL) {
        return stop(decoder);
    }
    logged->record = shape->record;
    logged->memo = &shape->memo;
    bool is_sound = take_fields(decoder, &logged->record, &logged->payload);
    for (size_t i = 0; i < TH_COLUMN_COUNT; i++) {
        is_sound &= decoder->columns[i].next <= decoder->columns[i].end;
    }
    shape->record.address = logged->record.address;
    shape->record.value = logged->record.value;
    return is_sound || stop(decoder);
}

size_t decoder_take_accesses(struct decoder *decoder, const struct context *contexts,
                             uint32_t layout, struct access *accesses, size_t room) {
    struct column shapes = decoder->columns[TH_SHAPES];
    struct column addresses = decoder->columns[TH_ADDRESSES];
    struct column values = decoder->columns[TH_VALUES];
    struct decoded_shape *const known = decoder->shapes.items;
    const size_t known_count = decoder->shapes.count;
    size_t count = 0;
    /* Nothing is kept of a record that is left to decoder_next(). */
    for (; count < room && shapes.next != shapes.end; count++) {
        const uint8_t *next_shape = shapes.next;
        const uint64_t index = take_varint(&next_shape) - 1;
        if (index >= known_count) {
            break;
        }
        struct decoded_shape *shape = &known[index];
        struct th_record record = shape->record;
        if (!th_is_line_access(record.kind) || shape->memo.site == NO_SITE ||
            shape->memo.layout != layout || shape->memo.stack != contexts[record.context].stack) {
            break;
        }
        const uint8_t *next_address = addresses.next;
        const uint8_t *next_value = values.next;
        record.address += take_zigzag(&next_address) << TH_LINE_SHIFT;
        if (!take_mask(&next_value, &record) || record.address >= TH_ADDRESS_LIMIT ||
            next_shape > shapes.end || next_address > addresses.end || next_value > values.end) {
            break;
        }
        shapes.next = next_shape;
        addresses.next = next_address;
        values.next = next_value;
        shape->record.address = record.address;
        shape->record.value = record.value;
        accesses[count] = (struct access){record.address >> TH_LINE_SHIFT, record.value,
                                          shape->memo.site, record.kind == TH_WRITE};
    }
    decoder->columns[TH_SHAPES].next = shapes.next;
    decoder->columns[TH_ADDRESSES].next = addresses.next;
    decoder->columns[TH_VALUES].next = values.next;
    return count;
}

bool decoder_peek_stamp(const struct decoder *decoder, uint64_t *stamp) {
    struct column stamps = decoder->columns[TH_STAMPS];
    if (stamps.next == stamps.end) {
        return false;
    }
    *stamp = decoder->stamp + take_varint(&stamps.next);
    return true;
}

uint64_t decoder_last_stamp(const struct decoder *decoder) {
    uint64_t stamp = decoder->stamp;
    for (struct column stamps = decoder->columns[TH_STAMPS]; stamps.next < stamps.end;) {
        stamp += take_varint(&stamps.next);
    }
    return stamp;
}
