#include "generator.h"

enum extension { SSE, AVX2, AVX512 };

/* Operands: `v` a vector register, `x` one of 16 bytes, `k` a mask, `m` memory. */
static const struct form {
    ZydisMnemonic mnemonic;
    const char *operands;
    enum extension extension;
    enum access access;
    /* The memory's size in bytes. If negative, the vector's size divided by this. */
    int size;
    /* The bytes of memory that one bit of the mask selects. */
    unsigned element_size;
} forms[] = {
    {OP(MOVDQU), "vm", SSE, READ, -1, 0},
    {OP(MOVUPS), "mv", SSE, WRITE, -1, 0},
    {OP(MOVQ), "vm", SSE, READ, 8, 0},
    {OP(MOVHPS), "mv", SSE, WRITE, 8, 0},
    {OP(MOVSS), "mv", SSE, WRITE, 4, 0},
    {OP(UCOMISD), "vm", SSE, READ, 8, 0},
    {OP(PADDD), "vv", SSE, NONE, 0, 0},
    {OP(PTEST), "vv", SSE, NONE, 0, 0},
    {OP(VMOVDQU), "vm", AVX2, READ, -1, 0},
    {OP(VMOVDQU), "mv", AVX2, WRITE, -1, 0},
    {OP(VPADDB), "vvm", AVX2, READ, -1, 0},
    {OP(VPMOVZXBD), "vm", AVX2, READ, -4, 0},
    {OP(VPBROADCASTW), "vm", AVX2, READ, 2, 0},
    {OP(VPTEST), "vm", AVX2, READ, -1, 0},
    {OP(VZEROUPPER), "", AVX2, NONE, 0, 0},
    {OP(VMOVDQU8), "vkm", AVX512, READ, -1, 1},
    {OP(VMOVDQU8), "mkv", AVX512, WRITE, -1, 1},
    {OP(VMOVDQU16), "mkv", AVX512, WRITE, -1, 2},
    {OP(VMOVDQU32), "vkm", AVX512, READ, -1, 4},
    {OP(VMOVUPD), "mkv", AVX512, WRITE, -1, 8},
    {OP(VPADDQ), "vkvm", AVX512, READ, -1, 8},
    {OP(VPMOVZXWD), "vkm", AVX512, READ, -2, 2},
    {OP(VPMOVQW), "mkv", AVX512, WRITE, -4, 2},
    {OP(VMOVSS), "mkx", AVX512, WRITE, 4, 4},
    {OP(VPCOMPRESSD), "mkv", AVX512, WRITE, -1, 4},
    {OP(VPEXPANDQ), "vkm", AVX512, READ, -1, 8},
};

static bool covered[COUNT(forms)];

static bool has(enum extension extension) {
    return extension == AVX512
               ? __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")
               : extension == SSE || __builtin_cpu_supports("avx2");
}

static operand vector(unsigned number, unsigned size) {
    return named((size == 16 ? REG(XMM0) : size == 32 ? REG(YMM0) : REG(ZMM0)) + number);
}

static uint64_t low_bits(unsigned count) { return count < 64 ? (1UL << count) - 1 : UINT64_MAX; }

static uint64_t random_mask(void) { return below(8) ? random_word() : below(2) ? UINT64_MAX : 0; }

static operand load_mask(uint64_t bits) {
    operand mask = named(REG(K1) + below(7));
    EMIT(OP(KMOVQ), mask, absolute(add_constant(&bits, sizeof bits), sizeof bits));
    return mask;
}

static operand load_vector(unsigned number, const void *bytes, unsigned size) {
    operand constant = absolute(add_constant(bytes, size), size);
    if (size == 64 || number >= 16) {
        EMIT(OP(VMOVDQU32), vector(number, size), named(REG(K0)), constant);
    } else {
        EMIT(OP(VMOVDQU), vector(number, size), constant);
    }
    return vector(number, size);
}

/* Only the top bit of a lane counts. */
static operand load_lane_mask(unsigned number, uint64_t bits, unsigned lane_size, unsigned size) {
    uint8_t bytes[32];
    for (unsigned i = 0; i < size; i++) {
        bool top = (i + 1) % lane_size == 0;
        bytes[i] = (uint8_t)(top ? below(128) | (bits >> i / lane_size & 1) << 7 : below(256));
    }
    return load_vector(number, bytes, size);
}

static operand mask_for(const struct form *form, unsigned size, struct touch *touch) {
    if (below(5) == 0) {
        return named(REG(K0));
    }
    uint64_t bits = random_mask();
    touch->element_size = form->element_size;
    touch->elements = bits & low_bits(size / form->element_size);
    if (form->mnemonic == OP(VPCOMPRESSD) || form->mnemonic == OP(VPEXPANDQ)) {
        touch->elements = low_bits((unsigned)__builtin_popcountl(touch->elements));
    }
    return load_mask(bits);
}

void vector_step(void) {
    const struct form *form = &ONE_OF(forms);
    if (!has(form->extension)) {
        return;
    }
    unsigned width = 16U << below(form->extension + 1);
    unsigned size = form->size >= 0 ? (unsigned)form->size : width / (unsigned)-form->size;
    struct touch touch = {.access = form->access};
    instruction request = {.mnemonic = form->mnemonic};
    for (const char *shape = form->operands; *shape != '\0'; shape++) {
        unsigned number = below(form->extension == AVX512 ? 32 : 16);
        request.operands[request.operand_count++] =
            *shape == 'm'   ? window_operand(size)
            : *shape == 'k' ? mask_for(form, size, &touch)
                            : vector(number, *shape == 'x' ? 16 : width);
    }
    covered[form - forms] |= emit_varied(request, touch);
}

void check_vector_coverage(void) {
    for (size_t i = 0; i < COUNT(forms); i++) {
        if (has(forms[i].extension) && !covered[i]) {
            FAIL(ZydisMnemonicGetString(forms[i].mnemonic));
        }
    }
}

void lane_mask_step(void) {
    if (!has(AVX2)) {
        return;
    }
    unsigned size = 16U << below(2);
    unsigned lane_size = 4U << below(2);
    struct touch touch = {.access = below(2) ? READ : WRITE,
                          .element_size = lane_size,
                          .elements = random_mask() & low_bits(size / lane_size)};
    ZydisMnemonic mnemonic = lane_size == 4 ? OP(VMASKMOVPS) : OP(VPMASKMOVQ);
    operand mask = load_lane_mask(below(16), touch.elements, lane_size, size);
    operand data = vector(below(16), size);
    operand place = window_operand(size);
    CHECK(emit_varied(touch.access == READ ? INSTRUCTION(mnemonic, data, mask, place)
                                           : INSTRUCTION(mnemonic, place, mask, data),
                      touch));
}

/* Elements of 4 bytes, with indices of 4 or 8. */
void gather_step(void) {
    bool evex = has(AVX512) && below(2);
    if (!has(AVX2)) {
        return;
    }
    bool wide = below(2);
    unsigned index_size = 16U << below(evex ? 3 : 2);
    unsigned data_size = wide && index_size > 16 ? index_size / 2 : index_size;
    unsigned count = index_size / (wide ? 8 : 4);
    int32_t narrow_indices[16];
    int64_t wide_indices[16];
    for (size_t i = 0; i < COUNT(narrow_indices); i++) {
        wide_indices[i] = narrow_indices[i] = (int32_t)within(60);
    }
    uint64_t bits = random_mask();
    struct touch touch = {.access = evex && below(2) ? WRITE : READ,
                          .element_size = 4,
                          .elements = bits & low_bits(count),
                          .indices =
                              (const int32_t *)add_constant(narrow_indices, sizeof narrow_indices)};

    unsigned number = below(evex ? 30 : 14);
    operand data = vector(number, data_size);
    operand place = at(ONE_OF(roles.pointers), within(200), 4);
    const void *indices = wide ? (void *)wide_indices : (void *)narrow_indices;
    place.mem.index = load_vector(number + 1, indices, index_size).reg.value;
    place.mem.scale = (ZyanU8)(1 << below(4));
    operand mask = evex ? load_mask(bits) : load_lane_mask(number + 2, bits, 4, data_size);
    ZydisMnemonic gather = wide ? OP(VPGATHERQD) : OP(VPGATHERDD);
    ZydisMnemonic scatter = wide ? OP(VPSCATTERQD) : OP(VPSCATTERDD);
    CHECK(emit(touch.access == WRITE ? INSTRUCTION(scatter, place, mask, data)
               : evex                ? INSTRUCTION(gather, data, mask, place)
                                     : INSTRUCTION(gather, data, place, mask),
               touch));
}
