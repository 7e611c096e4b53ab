#include "encode.h"

#include <string.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { INDEX_BITS = 22, DIGIT_BITS = 10, DIGITS = 1 << DIGIT_BITS, UNSORTED = 256, AHEAD = 16 };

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

static uint8_t *put_definition(uint8_t *out, const struct th_record *record) {
    *out++ = 0;
    *out++ = record->kind;
    *out++ = record->detail;
    out = put_varint(out, record->size);
    out = put_varint(out, record->context);
    return th_is_stamped(record->kind) ? out : put_varint(out, record->extra);
}

struct output {
    uint8_t *column[TH_COLUMN_COUNT];
    struct shape *shapes;
    unsigned shape_bits;
    uint32_t shape_count;
    uint64_t stamp;
};

ALWAYS_INLINE struct shape *put_shape(struct output *out, const struct th_record *record,
                                      uint64_t extra) {
    const uint64_t head = record_head(record);
    const uint64_t hash = (head * 0xff51afd7ed558ccd + extra) * 0x9e3779b97f4a7c15;
    struct shape *shape = &out->shapes[hash >> (64 - out->shape_bits)];
    if (shape->head == head && shape->extra == extra && shape->number) {
        out->column[TH_SHAPES] = put_random_varint(out->column[TH_SHAPES], shape->number);
    } else {
        *shape = (struct shape){.head = head, .extra = extra, .number = ++out->shape_count};
        out->column[TH_SHAPES] = put_definition(out->column[TH_SHAPES], record);
    }
    return shape;
}

ALWAYS_INLINE void put_line_access(struct output *out, const struct th_record *record) {
    struct shape *shape = put_shape(out, record, record->extra);
    const uint64_t address = record->address;
    const uint64_t mask = record->value;
    const int64_t lines = (int64_t)(address - shape->address) >> TH_LINE_SHIFT;
    out->column[TH_ADDRESSES] = put_random_varint(out->column[TH_ADDRESSES], zigzag(lines));
    out->column[TH_VALUES] = put_mask(out->column[TH_VALUES], mask, record->size, shape->mask);
    shape->address = address;
    shape->mask = mask;
}

ALWAYS_INLINE void put_other(struct output *out, const struct th_record *record) {
    struct shape *shape = put_shape(out, record, th_is_stamped(record->kind) ? 0 : record->extra);
    const int64_t distance = (int64_t)(record->address - shape->address);
    shape->address = record->address;
    out->column[TH_ADDRESSES] = put_random_varint(out->column[TH_ADDRESSES], zigzag(distance));
    out->column[TH_VALUES] = put_varint(out->column[TH_VALUES], record->value);
    if (th_has_payload(record->kind)) {
        memcpy(out->column[TH_VALUES], record + 1, record->size);
        out->column[TH_VALUES] += record->size;
    }
    if (th_is_stamped(record->kind)) {
        out->column[TH_STAMPS] = put_varint(out->column[TH_STAMPS], record->extra - out->stamp);
        out->stamp = record->extra;
    }
}

static void sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, unsigned shift,
                          uint32_t *starts) {
    for (uint32_t digit = 0, total = 0; digit < DIGITS; digit++) {
        total += starts[digit];
        starts[digit] = total - starts[digit];
    }
    for (size_t i = 0; i < count; i++) {
        to[starts[(from[i] >> shift) % DIGITS]++] = from[i];
    }
}

/* Sorts by the low bits of the line, which is above the record's index in each key. That makes the
 * differences small, and the analyzer's visits near each other. */
static void sort_keys(struct encoder *encoder, size_t count) {
    uint32_t starts[2][DIGITS] = {0};
    for (size_t i = 0; i < count; i++) {
        starts[0][(encoder->keys[0][i] >> INDEX_BITS) % DIGITS]++;
        starts[1][(encoder->keys[0][i] >> (INDEX_BITS + DIGIT_BITS)) % DIGITS]++;
    }
    sort_by_digit(encoder->keys[0], encoder->keys[1], count, INDEX_BITS, starts[0]);
    sort_by_digit(encoder->keys[1], encoder->keys[0], count, INDEX_BITS + DIGIT_BITS, starts[1]);
}

void encode_frame(struct encoder *encoder, const struct th_record *records, size_t count) {
    /* A short-lived thread should not pay for clearing the whole table. */
    struct output out = {.shapes = encoder->shapes,
                         .shape_bits = count < 256 ? 7 : ENCODER_SHAPE_BITS};
    memset(encoder->shapes, 0, sizeof(struct shape) << out.shape_bits);
    for (int column = 0; column < TH_COLUMN_COUNT; column++) {
        out.column[column] = encoder->column[column];
    }

    for (size_t i = 0; i < count;) {
        /* The first accesses after an event keep their order: mostly they are all that there is. */
        size_t waiting = 0;
        for (const size_t first = i;
             i < count && !th_is_stamped(records[i].kind) && waiting < ENCODER_MOST_SORTED; i++) {
            if (!th_is_line_access(records[i].kind)) {
                put_other(&out, &records[i]);
                i += record_span(&records[i]) - 1;
            } else if (i - first < UNSORTED) {
                put_line_access(&out, &records[i]);
            } else {
                encoder->keys[0][waiting++] = records[i].address >> TH_LINE_SHIFT << INDEX_BITS | i;
            }
        }
        if (waiting > UNSORTED) {
            sort_keys(encoder, waiting);
        }
        for (size_t key = 0; key < waiting; key++) {
            const size_t ahead = key + AHEAD < waiting ? key + AHEAD : key;
            __builtin_prefetch(&records[encoder->keys[0][ahead] % (1U << INDEX_BITS)]);
            put_line_access(&out, &records[encoder->keys[0][key] % (1U << INDEX_BITS)]);
        }
        if (i < count && th_is_stamped(records[i].kind)) {
            put_other(&out, &records[i]);
            i += record_span(&records[i]);
        }
    }

    for (int column = 0; column < TH_COLUMN_COUNT; column++) {
        encoder->sizes.size[column] = (uint32_t)(out.column[column] - encoder->column[column]);
    }
}
