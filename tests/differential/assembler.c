#include "assembler.h"

enum { MAX_TOUCHES = 1 << 18 };

struct assembler assembler;

static struct touch touches[MAX_TOUCHES];
static uint32_t touch_count;
/* By offset in the code: an index into `touches`, plus one. */
static uint32_t touch_numbers[CODE_SIZE];

static uint8_t *code_at(uint64_t address) {
    CHECK(address + ZYDIS_MAX_INSTRUCTION_LENGTH < ADDRESS_OF(code) + CODE_SIZE);
    return &assembler.image->code[address - ADDRESS_OF(code)];
}

static size_t encode(instruction request, uint64_t address) {
    ZyanUSize length = ZYDIS_MAX_INSTRUCTION_LENGTH;
    uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
    request.machine_mode = ZYDIS_MACHINE_MODE_LONG_64;
    if (ZYAN_FAILED(ZydisEncoderEncodeInstructionAbsolute(&request, bytes, &length, address))) {
        return 0;
    }
    memcpy(code_at(address), bytes, length);
    return length;
}

/* With a count of zero, these leave the flags as they are. */
static bool may_keep_flags(const ZydisDecodedInstruction *decoded) {
    return decoded->meta.category == ZYDIS_CATEGORY_SHIFT ||
           decoded->meta.category == ZYDIS_CATEGORY_ROTATE ||
           decoded->meta.category == ZYDIS_CATEGORY_STRINGOP;
}

static bool follow_flags(size_t length) {
    ZydisDecoder decoder;
    ZydisDecodedInstruction decoded;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    CHECK(ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, NULL, code_at(assembler.address),
                                                     length, &decoded)));
    const ZydisAccessedFlags *flags = decoded.cpu_flags;
    if (flags->tested & assembler.undefined_flags) {
        return false;
    }
    if (!may_keep_flags(&decoded)) {
        assembler.undefined_flags &= ~(flags->modified | flags->set_0 | flags->set_1);
    }
    assembler.undefined_flags |= flags->undefined & STATUS_FLAGS;
    return true;
}

static void remember(const instruction *request, struct touch touch) {
    for (size_t i = 0; i < request->operand_count; i++) {
        if (request->operands[i].type == ZYDIS_OPERAND_TYPE_MEMORY) {
            touch.memory = request->operands[i];
        }
    }
    if (touch.memory.type == ZYDIS_OPERAND_TYPE_MEMORY || touch.is_string) {
        touch.through_fs = (request->prefixes & ZYDIS_ATTRIB_HAS_SEGMENT_FS) != 0;
        CHECK(touch_count < MAX_TOUCHES);
        touches[touch_count++] = touch;
        touch_numbers[assembler.address - ADDRESS_OF(code)] = touch_count;
    }
}

bool emit(instruction request, struct touch touch) {
    size_t length = encode(request, assembler.address);
    if (length == 0 || !follow_flags(length)) {
        return false;
    }
    if (touch.access != NONE) {
        remember(&request, touch);
    }
    assembler.address += length;
    return true;
}

const struct touch *touch_at(uint64_t address) {
    uint64_t offset = address - ADDRESS_OF(code);
    return offset < CODE_SIZE && touch_numbers[offset] ? &touches[touch_numbers[offset] - 1] : NULL;
}

static void aim(instruction *request, uint64_t target) {
    operand *last = &request->operands[request->operand_count - 1];
    if (last->type == ZYDIS_OPERAND_TYPE_MEMORY) {
        last->mem.displacement = (int64_t)target;
    } else {
        last->imm.u = target;
    }
}

struct branch branch_forward(instruction request, ZydisBranchWidth width) {
    request.branch_width = width;
    aim(&request, assembler.address);
    struct branch branch = {request, assembler.address, assembler.undefined_flags};
    CHECK(emit(request, NO_TOUCH));
    return branch;
}

void land(struct branch branch) {
    aim(&branch.request, assembler.address);
    CHECK(encode(branch.request, branch.address) != 0);
    assembler.undefined_flags |= branch.undefined_flags;
}

uint64_t add_constant(const void *bytes, size_t size) {
    size_t offset = assembler.constants_used;
    CHECK(offset + size <= CONSTANTS_SIZE);
    memcpy(&assembler.image->constants[offset], bytes, size);
    assembler.constants_used += size;
    return ADDRESS_OF(constants) + offset;
}
