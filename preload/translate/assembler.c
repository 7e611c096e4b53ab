#include "translate/assembler.h"

#include "base/sys.h"
#include "translate/cache.h"
#include "translate/decode.h"

#include <string.h>

enum { OPERAND_COUNT = 3, TEMPLATE_BITS = 12, FETCH_WINDOW = 32, NEAR_BRANCH_SIZE = 6 };

/* The encoder is slow, and the same few forms recur with other numbers in them. So each form is
 * encoded once, and its numbers are filled in afterwards. */
struct form {
    uint64_t operands[OPERAND_COUNT];
    uint16_t mnemonic;
    uint8_t branch_width;
    uint8_t magnitudes[OPERAND_COUNT];
};

struct template {
    struct form form;
    uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH + 1];
    uint8_t length;
    uint8_t number_offset[OPERAND_COUNT];
    uint8_t number_size[OPERAND_COUNT];
};

static struct template templates[1U << TEMPLATE_BITS];
static bool failed;

/* Numbers of one magnitude fit the same encodings. */
static uint8_t magnitude_of(int64_t value) {
    return (uint8_t)((value != 0) | (value == (int8_t)value) << 1 | (value == (uint8_t)value) << 2 |
                     (value == (int32_t)value) << 3 | (value == (uint32_t)value) << 4);
}

static bool same_form(const struct form *a, const struct form *b) {
    bool same = a->mnemonic == b->mnemonic && a->branch_width == b->branch_width;
    for (int i = 0; i < OPERAND_COUNT; i++) {
        same = same && a->operands[i] == b->operands[i] && a->magnitudes[i] == b->magnitudes[i];
    }
    return same;
}

static void add_operand(ZydisEncoderRequest *request, const struct operand *operand) {
    ZydisEncoderOperand *out = &request->operands[request->operand_count++];
    out->type = (ZydisOperandType)operand->type;
    if (out->type == ZYDIS_OPERAND_TYPE_REGISTER) {
        out->reg.value = (ZydisRegister)operand->reg;
    } else if (out->type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
        out->imm.s = operand->value;
    } else {
        out->mem.base = (ZydisRegister)operand->reg;
        out->mem.index = (ZydisRegister)operand->index;
        out->mem.scale = operand->scale;
        out->mem.displacement = operand->value;
        out->mem.size = operand->size;
        request->prefixes |= operand->segment == SEGMENT_GS   ? ZYDIS_ATTRIB_HAS_SEGMENT_GS
                             : operand->segment == SEGMENT_FS ? ZYDIS_ATTRIB_HAS_SEGMENT_FS
                                                              : 0;
        if (!operand->reg && !operand->index) {
            request->address_size_hint = ZYDIS_ADDRESS_SIZE_HINT_64;
        }
    }
}

static bool encode_template(struct template *template, const struct form *form,
                            const struct operand operands[OPERAND_COUNT]) {
    ZydisEncoderRequest request = {.machine_mode = ZYDIS_MACHINE_MODE_LONG_64,
                                   .mnemonic = (ZydisMnemonic)form->mnemonic,
                                   .branch_width = (ZydisBranchWidth)form->branch_width};
    for (int i = 0; i < OPERAND_COUNT && operands[i].type; i++) {
        add_operand(&request, &operands[i]);
    }
    *template = (struct template){0};
    ZyanUSize length = sizeof template->bytes;
    ZydisDecodedInstruction decoded;
    if (!ZYAN_SUCCESS(ZydisEncoderEncodeInstruction(&request, template->bytes, &length)) ||
        !decode_outline(template->bytes, length, &decoded)) {
        return false;
    }
    template->form = *form;
    template->length = (uint8_t)length;
    for (int i = 0; i < OPERAND_COUNT; i++) {
        if (operands[i].type == ZYDIS_OPERAND_TYPE_MEMORY) {
            template->number_offset[i] = decoded.raw.disp.offset;
            template->number_size[i] = decoded.raw.disp.size / 8;
        } else if (operands[i].type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
            template->number_offset[i] = decoded.raw.imm[0].offset;
            template->number_size[i] = decoded.raw.imm[0].size / 8;
        }
    }
    return true;
}

static void emit_form(ZydisMnemonic mnemonic, ZydisBranchWidth branch_width,
                      const struct operand operands[OPERAND_COUNT]) {
    struct form form = {.mnemonic = (uint16_t)mnemonic, .branch_width = (uint8_t)branch_width};
    uint64_t hash = (uint64_t)mnemonic << 8 | branch_width;
    for (int i = 0; i < OPERAND_COUNT; i++) {
        memcpy(&form.operands[i], &operands[i], sizeof form.operands[i]);
        form.magnitudes[i] = magnitude_of(operands[i].value);
        hash =
            hash_word((hash ^ hash >> 29) + form.operands[i] + ((uint64_t)form.magnitudes[i] << 3));
    }
    struct template *template = &templates[hash_word(hash ^ hash >> 29) >> (64 - TEMPLATE_BITS)];
    if (!same_form(&template->form, &form) && !encode_template(template, &form, operands)) {
        failed = true;
        return;
    }
    uint8_t *out = emit_position();
    memcpy(out, template->bytes, sizeof template->bytes);
    for (int i = 0; i < OPERAND_COUNT; i++) {
        for (unsigned byte = 0; byte < template->number_size[i]; byte++) {
            out[template->number_offset[i] + byte] = (uint8_t)(operands[i].value >> 8 * byte);
        }
    }
    code_arena.used += template->length;
}

void emit_instruction(ZydisMnemonic mnemonic, struct operand first, struct operand second,
                      struct operand third) {
    emit_form(mnemonic, ZYDIS_BRANCH_WIDTH_NONE, (struct operand[]){first, second, third});
}

uint8_t *emit_position(void) { return code_arena.base + code_arena.used; }

uint8_t *emit_bytes(const void *bytes, size_t size) {
    uint8_t *start = emit_position();
    memcpy(start, bytes, size);
    code_arena.used += size;
    return start;
}

void patch_branch(uint8_t *displacement, const uint8_t *target) {
    const int32_t distance = (int32_t)(target - (displacement + sizeof distance));
    __asm__ volatile("movl %1, (%0)" : : "r"(displacement), "r"(distance) : "memory");
}

uint8_t *emit_branch(ZydisMnemonic mnemonic, const uint8_t *target) {
    /* Another core must never fetch half of a patched displacement. */
    const size_t room = FETCH_WINDOW - code_arena.used % FETCH_WINDOW;
    if (!target && room < NEAR_BRANCH_SIZE && room > 1) {
        ZydisEncoderNopFill(emit_position(), room);
        code_arena.used += room;
    }
    emit_form(mnemonic, ZYDIS_BRANCH_WIDTH_32, (struct operand[]){imm(0), NO_OPERAND, NO_OPERAND});
    uint8_t *displacement = emit_position() - sizeof(int32_t);
    if (target) {
        patch_branch(displacement, target);
    }
    return displacement;
}

uint8_t *emit_short_branch(ZydisMnemonic mnemonic) {
    emit_form(mnemonic, ZYDIS_BRANCH_WIDTH_8, (struct operand[]){imm(0), NO_OPERAND, NO_OPERAND});
    return emit_position() - 1;
}

void land_short_branch(uint8_t *displacement) {
    *displacement = (uint8_t)(emit_position() - (displacement + 1));
}

bool emit_can_reach(uint64_t address) {
    const int64_t distance = (int64_t)(address - (uint64_t)emit_position());
    const int64_t limit = INT32_MAX - (int64_t)PAGE_BYTES;
    return distance > -limit && distance < limit;
}

void emit_call(void (*routine)(void)) {
    const uint64_t address = (uint64_t)routine;
    if (emit_can_reach(address)) {
        emit_branch(ZYDIS_MNEMONIC_CALL, as_pointer(address));
        return;
    }
    for (size_t half = 0; half < 2; half++) {
        EMIT(MOV, FIELD_AT(4, offsetof(struct thread, resume) + 4 * half, REG(NONE), REG(NONE), 0),
             imm((int32_t)(address >> 32 * half)));
    }
    EMIT(CALL, FIELD(8, resume));
}

bool emit_failed(void) {
    const bool result = failed;
    failed = false;
    return result;
}
