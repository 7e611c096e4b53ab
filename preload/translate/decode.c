#include "translate/decode.h"

#include "base/sys.h"

static ZydisDecoder decoder;

void decode_start(void) {
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    /* Processors without MPX run these as the no-ops that they then decode to. */
    ZydisDecoderEnableMode(&decoder, ZYDIS_DECODER_MODE_MPX, ZYAN_FALSE);
}

bool decode_outline(const void *bytes, size_t size, ZydisDecodedInstruction *info) {
    return ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, NULL, bytes, size, info));
}

unsigned register_number(ZydisRegister name) {
    if (name >= ZYDIS_REGISTER_AX && name <= ZYDIS_REGISTER_R15) {
        return (unsigned)(name - ZYDIS_REGISTER_AX) % REGISTER_COUNT;
    }
    if (name >= ZYDIS_REGISTER_AL && name <= ZYDIS_REGISTER_R15B) {
        /* The high bytes come between bl and spl. */
        const unsigned position = (unsigned)(name - ZYDIS_REGISTER_AL);
        return position < RSP ? position : position - RSP;
    }
    return REGISTER_COUNT;
}

static enum flow flow_of(const ZydisDecodedInstruction *info) {
    if (info->meta.branch_type == ZYDIS_BRANCH_TYPE_FAR ||
        (info->meta.branch_type != ZYDIS_BRANCH_TYPE_NONE && info->operand_width == 16)) {
        return FLOW_UNSUPPORTED;
    }
    switch (info->mnemonic) {
    case ZYDIS_MNEMONIC_JMP:
        return FLOW_JUMP;
    case ZYDIS_MNEMONIC_CALL:
        return FLOW_CALL;
    case ZYDIS_MNEMONIC_RET:
        return FLOW_RETURN;
    case ZYDIS_MNEMONIC_JRCXZ:
    case ZYDIS_MNEMONIC_JECXZ:
    case ZYDIS_MNEMONIC_LOOP:
    case ZYDIS_MNEMONIC_LOOPE:
    case ZYDIS_MNEMONIC_LOOPNE:
        return FLOW_COUNTED;
    case ZYDIS_MNEMONIC_SYSCALL:
        return FLOW_SYSCALL;
    case ZYDIS_MNEMONIC_XBEGIN:
        return FLOW_TRANSACTION;
    case ZYDIS_MNEMONIC_XEND:
    case ZYDIS_MNEMONIC_XABORT:
        return FLOW_NEXT;
    case ZYDIS_MNEMONIC_UD0:
    case ZYDIS_MNEMONIC_UD1:
    case ZYDIS_MNEMONIC_UD2:
    case ZYDIS_MNEMONIC_HLT:
    case ZYDIS_MNEMONIC_INT3:
        return FLOW_FAULT;
    case ZYDIS_MNEMONIC_IRET:
    case ZYDIS_MNEMONIC_IRETD:
    case ZYDIS_MNEMONIC_IRETQ:
    case ZYDIS_MNEMONIC_SYSENTER:
    case ZYDIS_MNEMONIC_RDGSBASE:
    case ZYDIS_MNEMONIC_WRGSBASE:
        return FLOW_UNSUPPORTED;
    default:
        return info->meta.category == ZYDIS_CATEGORY_COND_BR ? FLOW_CONDITIONAL : FLOW_NEXT;
    }
}

/* A shift by zero and a repeat of zero leave the flags as they were. */
static bool may_keep_flags(const struct instruction *instruction) {
    const ZydisDecodedInstruction *info = &instruction->info;
    if (info->meta.category == ZYDIS_CATEGORY_SHIFT ||
        info->meta.category == ZYDIS_CATEGORY_ROTATE) {
        const ZydisDecodedOperand *count = &instruction->operands[info->operand_count_visible - 1];
        return count->type != ZYDIS_OPERAND_TYPE_IMMEDIATE ||
               count->imm.value.u % (info->operand_width == 64 ? 64 : 32) == 0;
    }
    return info->meta.category == ZYDIS_CATEGORY_STRINGOP;
}

static void sum_up_flags(struct instruction *instruction) {
    const ZydisAccessedFlags *flags = instruction->info.cpu_flags;
    const ZydisInstructionCategory category = instruction->info.meta.category;
    instruction->flags_read = flags->tested & STATUS_FLAGS;
    instruction->flags_killed =
        (flags->modified | flags->set_0 | flags->set_1 | flags->undefined) & STATUS_FLAGS;
    if (category == ZYDIS_CATEGORY_SYSCALL || category == ZYDIS_CATEGORY_INTERRUPT ||
        instruction->flow == FLOW_FAULT) {
        instruction->flags_read = STATUS_FLAGS;
    }
    if (may_keep_flags(instruction)) {
        instruction->flags_killed = 0;
    }
}

static void sum_up_operand(struct instruction *instruction, const ZydisDecodedOperand *operand) {
    const ZydisMnemonic mnemonic = instruction->info.mnemonic;
    if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER) {
        const uint16_t bit = register_bit(register_number(operand->reg.value));
        /* These keep their destination when the source is zero, whatever the tables say. */
        const bool may_keep = mnemonic == ZYDIS_MNEMONIC_BSF || mnemonic == ZYDIS_MNEMONIC_BSR ||
                              mnemonic == ZYDIS_MNEMONIC_TZCNT ||
                              mnemonic == ZYDIS_MNEMONIC_LZCNT ||
                              instruction->info.meta.category == ZYDIS_CATEGORY_CET ||
                              instruction->info.meta.category == ZYDIS_CATEGORY_SYSTEM;
        if (operand->actions != ZYDIS_OPERAND_ACTION_WRITE || operand->size < 32 || may_keep) {
            instruction->reads |= bit;
        }
        if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) {
            instruction->writes |= bit;
            instruction->uses_gs |= operand->reg.value == ZYDIS_REGISTER_GS;
        }
    } else if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
        instruction->reads |= register_bit(register_number(operand->mem.base)) |
                              register_bit(register_number(operand->mem.index));
        instruction->uses_gs |= operand->mem.segment == ZYDIS_REGISTER_GS &&
                                operand->mem.type != ZYDIS_MEMOP_TYPE_AGEN &&
                                mnemonic != ZYDIS_MNEMONIC_NOP;
        if (operand->mem.base == ZYDIS_REGISTER_RIP || operand->mem.base == ZYDIS_REGISTER_EIP) {
            instruction->rip_relative = operand;
        }
    } else if (operand->type == ZYDIS_OPERAND_TYPE_IMMEDIATE && operand->imm.is_relative) {
        instruction->target = instruction->next + operand->imm.value.u;
    }
}

bool decode_instruction(uint64_t pc, uint64_t limit, struct instruction *instruction) {
    ZydisDecoderContext context;
    ZydisDecodedInstruction *info = &instruction->info;
    if (pc >= limit ||
        !ZYAN_SUCCESS(
            ZydisDecoderDecodeInstruction(&decoder, &context, as_pointer(pc), limit - pc, info)) ||
        !ZYAN_SUCCESS(ZydisDecoderDecodeOperands(&decoder, &context, info, instruction->operands,
                                                 info->operand_count))) {
        return false;
    }
    instruction->pc = pc;
    instruction->next = pc + info->length;
    instruction->target = 0;
    instruction->flow = flow_of(info);
    instruction->reads = instruction->writes = 0;
    instruction->uses_gs = false;
    instruction->rip_relative = NULL;
    for (unsigned i = 0; i < info->operand_count; i++) {
        sum_up_operand(instruction, &instruction->operands[i]);
    }
    sum_up_flags(instruction);
    return true;
}
