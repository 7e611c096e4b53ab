#include "atomics/instruction.h"

enum { GENERAL_REGISTERS = 16 };

uint64_t register_bit(ZydisRegister name) {
    const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    if (whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15) {
        return 1ULL << (whole - ZYDIS_REGISTER_RAX);
    }
    if (whole >= ZYDIS_REGISTER_ZMM0 && whole <= ZYDIS_REGISTER_ZMM31) {
        return 1ULL << (GENERAL_REGISTERS + whole - ZYDIS_REGISTER_ZMM0);
    }
    return 0;
}

const ZydisDecodedOperand *memory_operand(const struct instruction *instruction) {
    for (size_t i = 0; i < instruction->decoded.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY &&
            operand->mem.type == ZYDIS_MEMOP_TYPE_MEM &&
            instruction->decoded.mnemonic != ZYDIS_MNEMONIC_NOP) {
            return operand;
        }
    }
    return NULL;
}

uint64_t operand_target(const struct instruction *instruction, const ZydisDecodedOperand *operand) {
    ZyanU64 target = 0;
    return ZYAN_SUCCESS(ZydisCalcAbsoluteAddress(&instruction->decoded, operand,
                                                 instruction->address, &target))
               ? target
               : 0;
}

uint64_t direct_target(const struct instruction *instruction) {
    return instruction->operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE
               ? operand_target(instruction, instruction->operands)
               : 0;
}

bool instruction_is_compare_and_swap(const struct instruction *instruction) {
    const ZydisMnemonic mnemonic = instruction->decoded.mnemonic;
    return mnemonic == ZYDIS_MNEMONIC_CMPXCHG || mnemonic == ZYDIS_MNEMONIC_CMPXCHG16B;
}

bool instruction_is_locked(const struct instruction *instruction) {
    return (instruction->decoded.attributes & ZYDIS_ATTRIB_HAS_LOCK) != 0 ||
           (instruction->decoded.mnemonic == ZYDIS_MNEMONIC_XCHG &&
            memory_operand(instruction) != NULL);
}
