#include "encode.h"

#include <string.h>

static inline uint8_t *put_varint(uint8_t *out, uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
        *out++ = (uint8_t)(value | 0x80);
    }
    *out++ = (uint8_t)value;
    return out;
}

/* For numbers whose length is a matter of chance: no branch to mispredict. It may write 8 bytes. */
static inline uint8_t *put_random_varint(uint8_t *out, uint64_t value) {
    if (value >> 28) {
        return put_varint(out, value);
    }
    const unsigned more = (unsigned)(63 - __builtin_clzll(value | 1)) * 37 >> 8;
    uint64_t bytes = value + (value & ~0x3fffULL) * 3;
    bytes += bytes & 0x3f803f80;
    bytes |= 0x808080ULL >> (24 - 8 * more);
    memcpy(out, &bytes, sizeof bytes);
    return out + more + 1;
}

static inline uint64_t zigzag(int64_t value) {
    return ((uint64_t)value << 1) ^ (uint64_t)(value >> 63);
}

/* Keeps the lower bit of each pair. */
static inline uint64_t halve_mask(uint64_t mask) {
    mask &= 0x5555555555555555;
    mask = (mask | mask >> 1) & 0x3333333333333333;
    mask = (mask | mask >> 2) & 0x0f0f0f0f0f0f0f0f;
    mask = (mask | mask >> 4) & 0x00ff00ff00ff00ff;
    mask = (mask | mask >> 8) & 0x0000ffff0000ffff;
    return (mask | mask >> 16) & 0xffffffff;
}

static inline uint8_t *put_mask(uint8_t *out, uint64_t mask, unsigned size, uint64_t previous) {
    const unsigned offset = mask ? (unsigned)__builtin_ctzll(mask) : 0;
    if (size - 1 < TH_LINE_SIZE && mask == UINT64_MAX >> (TH_LINE_SIZE - size) << offset) {
        *out = (uint8_t)offset;
        return out + 1;
    }
    if (mask == UINT64_MAX || mask == previous) {
        *out = mask == UINT64_MAX ? TH_MASK_FULL : TH_MASK_SAME;
        return out + 1;
    }
    unsigned code = TH_MASK_BY_1;
    size_t length = sizeof mask;
    for (; code > TH_MASK_BY_8 && !((mask ^ mask >> 1) & 0x5555555555555555); code--) {
        mask = halve_mask(mask);
        length /= 2;
    }
    *out = (uint8_t)code;
    memcpy(out + 1, &mask, sizeof mask);
    return out + 1 + length;
}

static uint8_t *put_shape(uint8_t *out, const struct th_record *record) {
    *out++ = 0;
    *out++ = record->kind;
    *out++ = record->detail;
    out = put_varint(out, record->size);
    out = put_varint(out, record->context);
    return th_is_stamped(record->kind) ? out : put_varint(out, record->extra);
}

void encode_frame(struct encoder *encoder, const struct th_record *records, size_t count) {
    uint8_t *shapes = encoder->column[TH_SHAPES];
    uint8_t *addresses = encoder->column[TH_ADDRESSES];
    uint8_t *values = encoder->column[TH_VALUES];
    uint8_t *stamps = encoder->column[TH_STAMPS];
    uint32_t shape_count = 0;
    uint64_t stamp = 0;

    /* A short-lived thread should not pay for clearing the whole table. */
    const unsigned bits = count < 256 ? 7 : ENCODER_SHAPE_BITS;
    memset(encoder->shapes, 0, sizeof(struct shape) << bits);

    for (size_t i = 0; i < count; i++) {
        const struct th_record *record = &records[i];
        const uint64_t head = record_head(record);
        const uint64_t extra = th_is_stamped(record->kind) ? 0 : record->extra;
        const uint64_t hash = (head * 0xff51afd7ed558ccd + extra) * 0x9e3779b97f4a7c15;
        struct shape *shape = &encoder->shapes[hash >> (64 - bits)];
        if (shape->head == head && shape->extra == extra && shape->number) {
            shapes = put_random_varint(shapes, shape->number);
        } else {
            *shape = (struct shape){.head = head, .extra = extra, .number = ++shape_count};
            shapes = put_shape(shapes, record);
        }

        const int64_t distance = (int64_t)(record->address - shape->address);
        const uint64_t value = record->value;
        shape->address = record->address;
        if (th_is_line_access(record->kind)) {
            addresses = put_random_varint(addresses, zigzag(distance >> TH_LINE_SHIFT));
            values = put_mask(values, value, record->size, shape->mask);
            shape->mask = value;
            continue;
        }
        addresses = put_random_varint(addresses, zigzag(distance));
        values = put_varint(values, value);
        if (th_has_payload(record->kind)) {
            memcpy(values, record + 1, record->size);
            values += record->size;
            i += record_span(record) - 1;
        }
        if (th_is_stamped(record->kind)) {
            stamps = put_varint(stamps, record->extra - stamp);
            stamp = record->extra;
        }
    }

    const uint8_t *const ends[TH_COLUMN_COUNT] = {shapes, addresses, values, stamps};
    for (int column = 0; column < TH_COLUMN_COUNT; column++) {
        encoder->sizes.size[column] = (uint32_t)(ends[column] - encoder->column[column]);
    }
}
