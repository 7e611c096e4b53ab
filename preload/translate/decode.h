/* Decodes the program's instructions and sums up what the translator needs to know of each.
 * Needs saved vector state. */
#ifndef TRACEHOOK_TRANSLATE_DECODE_H
#define TRACEHOOK_TRANSLATE_DECODE_H

#include "process/thread.h"

#include <Zydis/Zydis.h>

#define STATUS_FLAGS                                                                               \
    (ZYDIS_CPUFLAG_CF | ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_AF | ZYDIS_CPUFLAG_ZF |                   \
     ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_OF)

enum flow {
    FLOW_NEXT,
    FLOW_CONDITIONAL,
    /* jrcxz and the loop family, which have only a short form. */
    FLOW_COUNTED,
    FLOW_JUMP,
    FLOW_CALL,
    FLOW_RETURN,
    FLOW_SYSCALL,
    FLOW_TRANSACTION,
    /* Always faults. */
    FLOW_FAULT,
    FLOW_UNSUPPORTED,
};

struct instruction {
    uint64_t pc;
    uint64_t next;
    /* Of a direct branch; otherwise 0. */
    uint64_t target;
    enum flow flow;
    /* Sets of general registers. One that is only partly or perhaps written counts as read too. */
    uint16_t reads;
    uint16_t writes;
    uint32_t flags_read;
    /* Status flags whose old value is gone for certain. */
    uint32_t flags_killed;
    bool uses_gs;
    const ZydisDecodedOperand *rip_relative;
    ZydisDecodedInstruction info;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
};

void decode_start(void);

/* Reads no byte at or past `limit`. */
bool decode_instruction(uint64_t pc, uint64_t limit, struct instruction *instruction);
bool decode_outline(const void *bytes, size_t size, ZydisDecodedInstruction *info);

/* The general register that contains `name`, or REGISTER_COUNT. */
unsigned register_number(ZydisRegister name);

static inline uint16_t register_bit(unsigned number) { return (uint16_t)(1U << number); }

/* Whether execution can go straight on to the next instruction. */
static inline bool falls_through(const struct instruction *instruction) {
    return instruction->flow == FLOW_NEXT || instruction->flow == FLOW_CONDITIONAL ||
           instruction->flow == FLOW_COUNTED;
}

static inline bool is_register(const ZydisDecodedOperand *operand, ZydisRegister name) {
    return operand->type == ZYDIS_OPERAND_TYPE_REGISTER && operand->reg.value == name;
}

static inline uint64_t rip_relative_address(const struct instruction *instruction) {
    const uint64_t address =
        instruction->next + (uint64_t)instruction->rip_relative->mem.disp.value;
    return instruction->info.address_width == 32 ? (uint32_t)address : address;
}

#endif
