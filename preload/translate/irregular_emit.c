/* Recognises irregular accesses, and describes each for irregular_log.c. */
#include "translate/check.h"
#include "translate/irregular.h"

#define REPEATS (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE)

static const ZydisDecodedOperand *memory_operand(const struct instruction *instruction) {
    for (unsigned i = 0; i < instruction->info.operand_count; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY &&
            operand->mem.type != ZYDIS_MEMOP_TYPE_AGEN) {
            return operand;
        }
    }
    return NULL;
}

static bool is_locked(const struct instruction *instruction) {
    return instruction->info.attributes & ZYDIS_ATTRIB_HAS_LOCK ||
           instruction->info.mnemonic == ZYDIS_MNEMONIC_XCHG;
}

static bool has_bit_offset(const struct instruction *instruction) {
    const ZydisMnemonic mnemonic = instruction->info.mnemonic;
    return (mnemonic == ZYDIS_MNEMONIC_BT || mnemonic == ZYDIS_MNEMONIC_BTS ||
            mnemonic == ZYDIS_MNEMONIC_BTR || mnemonic == ZYDIS_MNEMONIC_BTC) &&
           instruction->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER;
}

static bool has_opmask(const struct instruction *instruction) {
    const ZydisRegister mask = instruction->info.avx.mask.reg;
    return mask > REG(K0) && mask <= REG(K7);
}

/* The size of the elements that a mask in a vector register selects, or 0 if there is none. */
static unsigned vector_mask_element(ZydisMnemonic mnemonic) {
    switch (mnemonic) {
    case ZYDIS_MNEMONIC_MASKMOVQ:
    case ZYDIS_MNEMONIC_MASKMOVDQU:
    case ZYDIS_MNEMONIC_VMASKMOVDQU:
        return 1;
    case ZYDIS_MNEMONIC_VMASKMOVPS:
    case ZYDIS_MNEMONIC_VPMASKMOVD:
        return 4;
    case ZYDIS_MNEMONIC_VMASKMOVPD:
    case ZYDIS_MNEMONIC_VPMASKMOVQ:
        return 8;
    default:
        return 0;
    }
}

bool irregular_applies(const struct instruction *instruction) {
    const ZydisDecodedOperand *memory = memory_operand(instruction);
    if (!memory || instruction->flow != FLOW_NEXT) {
        return false;
    }
    const unsigned size = memory->size / 8U;
    return is_locked(instruction) || instruction->info.attributes & REPEATS ||
           has_opmask(instruction) || vector_mask_element(instruction->info.mnemonic) ||
           memory->mem.type == ZYDIS_MEMOP_TYPE_VSIB || has_bit_offset(instruction) ||
           instruction->info.mnemonic == ZYDIS_MNEMONIC_XLAT || (size > 32 && size != TH_LINE_SIZE);
}

static unsigned bytes_in(ZydisRegister name) {
    return ZydisRegisterGetWidth(ZYDIS_MACHINE_MODE_LONG_64, name) / 8U;
}

static void emit_opmask(const struct instruction *instruction, unsigned lanes) {
    const struct operand mask = reg(instruction->info.avx.mask.reg);
    if (lanes > 16) {
        EMIT(KMOVQ, reg(REG(R11)), mask);
    } else {
        EMIT(KMOVW, reg(REG(R11D)), mask);
    }
}

static void emit_vector_mask(const struct instruction *instruction, ZydisRegister mask,
                             unsigned element) {
    const bool is_legacy = instruction->info.encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY;
    const ZydisMnemonic mnemonic = element == 8   ? ZYDIS_MNEMONIC_VMOVMSKPD
                                   : element == 4 ? ZYDIS_MNEMONIC_VMOVMSKPS
                                   : is_legacy    ? ZYDIS_MNEMONIC_PMOVMSKB
                                                  : ZYDIS_MNEMONIC_VPMOVMSKB;
    emit_instruction(mnemonic, reg(REG(R11D)), reg(mask), NO_OPERAND);
}

static void describe_gather(struct irregular *irregular, const struct instruction *instruction,
                            const ZydisDecodedOperand *memory) {
    const bool is_evex = has_opmask(instruction);
    const unsigned index_bytes = bytes_in(memory->mem.index);
    const ZydisDecodedOperand *data =
        &instruction->operands[memory == instruction->operands ? 2 : 0];
    irregular->form = FORM_GATHER;
    /* The opcode's lowest bit selects 64-bit indices, and W 64-bit elements. */
    irregular->index_size = instruction->info.opcode & 1 ? 8 : 4;
    irregular->size =
        (is_evex ? instruction->info.raw.evex.W : instruction->info.raw.vex.W) ? 8 : 4;
    const unsigned indices = index_bytes / irregular->index_size;
    const unsigned elements = bytes_in(data->reg.value) / irregular->size;
    irregular->lanes = (uint8_t)(indices < elements ? indices : elements);
    emit_instruction(is_evex ? ZYDIS_MNEMONIC_VMOVDQU64 : ZYDIS_MNEMONIC_VMOVDQU,
                     FIELD(index_bytes, gather_indices),
                     is_evex ? reg(REG(K0)) : reg(memory->mem.index),
                     is_evex ? reg(memory->mem.index) : NO_OPERAND);
    if (is_evex) {
        emit_opmask(instruction, irregular->lanes);
    } else {
        emit_vector_mask(instruction, instruction->operands[2].reg.value, irregular->size);
    }
}

/* Permutations and their like mask only the result, and read their whole source. */
static bool reads_past_its_mask(const ZydisDecodedInstruction *info) {
    switch (info->meta.exception_class) {
    case ZYDIS_EXCEPTION_CLASS_E1NF:
    case ZYDIS_EXCEPTION_CLASS_E2NF:
    case ZYDIS_EXCEPTION_CLASS_E3NF:
    case ZYDIS_EXCEPTION_CLASS_E4NF:
    case ZYDIS_EXCEPTION_CLASS_E5NF:
    case ZYDIS_EXCEPTION_CLASS_E6NF:
    case ZYDIS_EXCEPTION_CLASS_E9NF:
    case ZYDIS_EXCEPTION_CLASS_E10NF:
    case ZYDIS_EXCEPTION_CLASS_E11NF:
        return true;
    default:
        return false;
    }
}

static void describe_opmasked(struct irregular *irregular, const struct instruction *instruction,
                              const ZydisDecodedOperand *memory) {
    const ZydisDecodedInstruction *info = &instruction->info;
    if (operand_side(memory) == FILTER_READS && reads_past_its_mask(info)) {
        return;
    }
    if (info->avx.broadcast.mode != ZYDIS_BROADCAST_MODE_INVALID) {
        irregular->form = FORM_BROADCAST;
        irregular->lanes = (uint8_t)(info->avx.vector_length / memory->element_size);
    } else {
        const bool is_packed = info->meta.category == ZYDIS_CATEGORY_COMPRESS ||
                               info->meta.category == ZYDIS_CATEGORY_EXPAND;
        irregular->form = is_packed ? FORM_PACKED : FORM_MASKED;
        irregular->size = memory->element_size / 8U;
        irregular->lanes = (uint8_t)memory->element_count;
    }
    emit_opmask(instruction, irregular->lanes);
}

/* Sets the form, and emits what brings the mask into r11. */
static void describe_form(struct irregular *irregular, const struct instruction *instruction) {
    const ZydisDecodedOperand *memory = memory_operand(instruction);
    const unsigned element = vector_mask_element(instruction->info.mnemonic);
    irregular->size = memory->size / 8U;
    if (is_locked(instruction)) {
        irregular->form = FORM_LOCKED;
    } else if (instruction->info.attributes & REPEATS) {
        irregular->form = instruction->info.cpu_flags->modified ? FORM_SEARCH : FORM_REPEATED;
    } else if (memory->mem.type == ZYDIS_MEMOP_TYPE_VSIB) {
        describe_gather(irregular, instruction, memory);
    } else if (has_opmask(instruction)) {
        describe_opmasked(irregular, instruction, memory);
    } else if (element) {
        irregular->form = FORM_MASKED;
        irregular->lanes = (uint8_t)(irregular->size / element);
        irregular->size = element;
        emit_vector_mask(instruction, instruction->operands[1].reg.value, element);
    }
}

static struct irregular_operand describe_operand(const struct instruction *instruction,
                                                 const ZydisDecodedOperand *operand) {
    return (struct irregular_operand){
        .displacement = operand == instruction->rip_relative
                            ? (int64_t)rip_relative_address(instruction)
                            : operand->mem.disp.value,
        .base = (uint8_t)register_number(operand->mem.base),
        .index = (uint8_t)register_number(operand->mem.index),
        .scale = operand->mem.scale,
        .side = (uint8_t)operand_side(operand),
        .in_fs = operand->mem.segment == REG(FS),
    };
}

/* Compilers spell a fence as a locked operation that changes nothing on top of the stack. */
static bool is_fence(const struct instruction *instruction) {
    const ZydisDecodedOperand *source = &instruction->operands[1];
    return is_locked(instruction) && memory_operand(instruction)->mem.base == REG(RSP) &&
           instruction->info.operand_count_visible == 2 &&
           source->type == ZYDIS_OPERAND_TYPE_IMMEDIATE && source->imm.value.u == 0;
}

void irregular_emit(struct builder *builder, const struct instruction *instruction) {
    struct irregular description = {
        .pc = instruction->pc,
        .bit_offset = (uint8_t)(has_bit_offset(instruction)
                                    ? register_number(instruction->operands[1].reg.value)
                                    : REGISTER_COUNT),
        .index_is_al = instruction->info.mnemonic == ZYDIS_MNEMONIC_XLAT,
        .is_narrow = instruction->info.address_width == 32,
    };
    for (unsigned i = 0; i < instruction->info.operand_count; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (description.operand_count < MAX_CHECKS_PER_INSTRUCTION &&
            check_is_shared(builder, instruction, operand)) {
            description.operands[description.operand_count++] =
                describe_operand(instruction, operand);
        }
    }
    if (!description.operand_count || is_fence(instruction)) {
        emit_copy(builder, instruction);
        return;
    }
    struct irregular *irregular = cache_take(sizeof *irregular);
    *irregular = description;
    mark(instruction->pc, 0);
    describe_form(irregular, instruction);
    emit_service(SERVE_IRREGULAR, (uint64_t)irregular);
    builder->loaded = 0;
    emit_copy(builder, instruction);
    if (irregular->form == FORM_LOCKED || irregular->form == FORM_SEARCH) {
        emit_service_call(SERVE_FINISH_IRREGULAR);
    }
}
