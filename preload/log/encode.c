#include "encode.h"

#include <string.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { UNSORTED = 256, INDEX_BITS = 22, LINE_KEY_BITS = 16, SHAPE_KEY_BITS = 6 };
/* A third digit makes logs a tenth smaller, and recording 2% slower. */
enum { KEY_DIGITS = 2, DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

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
    /* Not by the highest bit, which some processors find slowly. */
    const size_t more = (size_t)(value >= 1 << 7) + (value >= 1 << 14) + (value >= 1 << 21);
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

static inline uint64_t shape_hash(uint64_t head, uint64_t extra) {
    return (head ^ (extra << 49 | extra >> 15)) * 0x9e3779b97f4a7c15;
}

struct output {
    uint8_t *column[TH_COLUMN_COUNT];
    struct shape *shapes;
    uint32_t shape_mask;
    uint32_t shape_count;
    uint64_t stamp;
};

static __attribute__((noinline)) uint8_t *define_shape(uint8_t *out, struct shape *shape,
                                                       const struct th_record *record,
                                                       uint64_t extra, uint32_t number) {
    uint8_t code[sizeof(uint64_t)] = {0};
    *shape = (struct shape){.head = record_head(record), .extra = extra};
    shape->length = (uint32_t)(put_varint(code, number) - code);
    memcpy(&shape->code, code, sizeof shape->code);
    return put_definition(out, record);
}

ALWAYS_INLINE struct shape *put_shape(struct output *out, const struct th_record *record,
                                      uint64_t extra) {
    const uint64_t head = record_head(record);
    const uint64_t hash = shape_hash(head, extra);
    struct shape *shape = &out->shapes[hash >> (64 - ENCODER_SHAPE_BITS) & out->shape_mask];
    if (__builtin_expect(shape->head == head && shape->extra == extra, 1)) {
        memcpy(out->column[TH_SHAPES], &shape->code, sizeof shape->code);
        out->column[TH_SHAPES] += shape->length;
    } else {
        out->column[TH_SHAPES] =
            define_shape(out->column[TH_SHAPES], shape, record, extra, ++out->shape_count);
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

static void sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, unsigned digit,
                          uint16_t *starts) {
    const unsigned shift = INDEX_BITS + digit * DIGIT_BITS;
    for (uint32_t value = 0, total = 0; value < DIGITS; value++) {
        total += starts[value];
        starts[value] = (uint16_t)(total - starts[value]);
    }
    for (size_t i = 0; i < count; i++) {
        to[starts[(from[i] >> shift) % DIGITS]++] = from[i];
    }
}

/* From the top: a hash of the shape, the low bits of the line, and the record's index. */
static inline uint64_t key_of(const struct th_record *record, size_t index) {
    const uint64_t shape = shape_hash(record_head(record), record->extra) >> (64 - SHAPE_KEY_BITS);
    const uint64_t line = (record->address >> TH_LINE_SHIFT) % (1U << LINE_KEY_BITS);
    return (shape << LINE_KEY_BITS | line) << INDEX_BITS | index;
}

/* Shapes then come in runs, which cost next to nothing, and their addresses differ little.
 * Returns where the result is. */
static const uint64_t *sort_keys(struct encoder *encoder, size_t count) {
    uint16_t starts[KEY_DIGITS][DIGITS] = {0};
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = encoder->keys[0][i] >> INDEX_BITS;
        starts[0][key % DIGITS]++;
        starts[1][(key >> DIGIT_BITS) % DIGITS]++;
    }
    for (unsigned digit = 0; digit < KEY_DIGITS; digit++) {
        sort_by_digit(encoder->keys[digit % 2], encoder->keys[1 - digit % 2], count, digit,
                      starts[digit]);
    }
    return encoder->keys[KEY_DIGITS % 2];
}

static __attribute__((noinline)) struct output
put_sorted(struct output out, const uint64_t *keys, size_t count, const struct th_record *records) {
    for (const uint64_t *key = keys; key < keys + count; key++) {
        /* Past the end lie older keys, which are as harmless to fetch. */
        __builtin_prefetch(&records[key[ENCODER_LOOKAHEAD] % (1U << INDEX_BITS)]);
        put_line_access(&out, &records[*key % (1U << INDEX_BITS)]);
    }
    return out;
}

void encode_frame(struct encoder *encoder, const struct th_record *records, size_t count) {
    /* A short-lived thread should not pay for clearing the whole table. */
    struct output out = {.shapes = encoder->shapes,
                         .shape_mask = (1U << (count < 256 ? 7 : ENCODER_SHAPE_BITS)) - 1};
    memset(encoder->shapes, 0, sizeof(struct shape) * (out.shape_mask + 1));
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
                encoder->keys[0][waiting++] = key_of(&records[i], i);
            }
        }
        if (waiting) {
            out =
                put_sorted(out, waiting > UNSORTED ? sort_keys(encoder, waiting) : encoder->keys[0],
                           waiting, records);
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
