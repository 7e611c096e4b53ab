/* Questions about one decoded x86 instruction. */
#ifndef TRACEHOOK_ATOMICS_INSTRUCTION_H
#define TRACEHOOK_ATOMICS_INSTRUCTION_H

#include <Zydis/Zydis.h>
#include <stdbool.h>

struct instruction {
    uint64_t address;
    ZydisDecodedInstruction decoded;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
};

/* For a general or vector register of any width, otherwise 0. */
uint64_t register_bit(ZydisRegister name);
/* The explicit operand that touches memory, or NULL. */
const ZydisDecodedOperand *memory_operand(const struct instruction *instruction);

/* 0 unless the operand is relative to the instruction. */
uint64_t operand_target(const struct instruction *instruction, const ZydisDecodedOperand *operand);
/* Of a call or jump, or 0 if it is indirect. */
uint64_t direct_target(const struct instruction *instruction);
bool instruction_is_locked(const struct instruction *instruction);
bool instruction_is_compare_and_swap(const struct instruction *instruction);

#endif
