#include "atomics/taint.h"

#include "base/memory.h"
#include "report/report.h"

enum { DEPTH_SHIFT = 48, BASE_SHIFT = 32 };

/* 0 if the operand is no stack slot. */
static uint64_t slot_of(const ZydisDecodedOperandMem *memory, unsigned depth) {
    const bool is_slot = memory->index == ZYDIS_REGISTER_NONE &&
                         (memory->base == ZYDIS_REGISTER_RSP || memory->base == ZYDIS_REGISTER_RBP);
    return is_slot ? (uint64_t)depth << DEPTH_SHIFT | (uint64_t)memory->base << BASE_SHIFT |
                         (uint32_t)memory->disp.value
                   : 0;
}

/* Unoptimised code also reaches a local through a pointer from a slot, which for a store may have
 * been loaded before the search began. All such locals of a frame count as one. */
static uint64_t local_of(const struct taint *taint, const ZydisDecodedOperand *operand,
                         unsigned depth) {
    const ZydisDecodedOperandMem *memory = &operand->mem;
    const bool is_local = memory->index == ZYDIS_REGISTER_NONE && memory->disp.value == 0 &&
                          (operand->actions == ZYDIS_OPERAND_ACTION_WRITE ||
                           (taint->from_slots & register_bit(memory->base)) != 0);
    return is_local ? (uint64_t)depth << DEPTH_SHIFT | 1 : 0;
}

static uint64_t *find_slot(struct taint *taint, uint64_t slot) {
    for (size_t i = 0; i < TAINTED_SLOTS; i++) {
        if (taint->slots[i] == slot) {
            return &taint->slots[i];
        }
    }
    return NULL;
}

static void set_slot(struct taint *taint, uint64_t slot, bool is_tainted) {
    uint64_t *place = find_slot(taint, slot);
    place = place == NULL && is_tainted ? find_slot(taint, 0) : place;
    if (place != NULL) {
        *place = is_tainted ? slot : 0;
    }
}

static bool has_address(const struct taint *taint, const ZydisDecodedOperandMem *memory) {
    return (taint->registers & (register_bit(memory->base) | register_bit(memory->index))) != 0;
}

/* Such as `xor eax, eax`, whose result owes nothing to its operands. */
static bool is_zeroing(const struct instruction *instruction) {
    const ZydisMnemonic mnemonic = instruction->decoded.mnemonic;
    const ZydisDecodedOperand *operands = instruction->operands;
    return (mnemonic == ZYDIS_MNEMONIC_XOR || mnemonic == ZYDIS_MNEMONIC_SUB ||
            mnemonic == ZYDIS_MNEMONIC_PXOR || mnemonic == ZYDIS_MNEMONIC_XORPS) &&
           operands[0].type == ZYDIS_OPERAND_TYPE_REGISTER &&
           operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER &&
           operands[0].reg.value == operands[1].reg.value;
}

static bool reads_taint(const struct taint *taint, const struct instruction *instruction) {
    bool is_tainted = taint->flags && instruction->decoded.cpu_flags != NULL &&
                      instruction->decoded.cpu_flags->tested != 0;
    for (size_t i = 0; i < instruction->decoded.operand_count; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER) {
            is_tainted |= (operand->actions & (ZYDIS_OPERAND_ACTION_MASK_READ |
                                               ZYDIS_OPERAND_ACTION_CONDWRITE)) != 0 &&
                          (taint->registers & register_bit(operand->reg.value)) != 0;
        } else if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
            is_tainted |=
                operand->mem.type == ZYDIS_MEMOP_TYPE_AGEN && has_address(taint, &operand->mem);
        }
    }
    return is_tainted && !is_zeroing(instruction);
}

static void write_registers(struct taint *taint, const struct instruction *instruction,
                            bool is_tainted) {
    for (size_t i = 0; i < instruction->decoded.operand_count; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
            (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0 &&
            operand->reg.value != ZYDIS_REGISTER_RSP) {
            const uint64_t bit = register_bit(operand->reg.value);
            taint->registers = is_tainted ? taint->registers | bit : taint->registers & ~bit;
        }
    }
    const ZydisAccessedFlags *flags = instruction->decoded.cpu_flags;
    if (flags != NULL && (flags->modified | flags->set_0 | flags->undefined) != 0) {
        taint->flags = is_tainted;
    }
}

struct taint_effects taint_step(struct taint *taint, const struct instruction *instruction,
                                unsigned depth, bool is_origin) {
    struct taint_effects effects = {0};
    bool is_tainted = is_origin || reads_taint(taint, instruction);
    const ZydisDecodedOperand *memory = memory_operand(instruction);
    if (memory != NULL) {
        const uint64_t own_slot = slot_of(&memory->mem, depth);
        const uint64_t slot = own_slot != 0 ? own_slot : local_of(taint, memory, depth);
        effects.dereferences = has_address(taint, &memory->mem);
        is_tainted |= (memory->actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0 && slot != 0 &&
                      find_slot(taint, slot) != NULL;
        if ((memory->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0) {
            effects.stores = own_slot == 0;
            effects.stores_taint = is_tainted;
            if (slot != 0) {
                set_slot(taint, slot, is_tainted);
            }
        }
    }
    write_registers(taint, instruction, is_tainted);
    const bool loads_slot = memory != NULL && slot_of(&memory->mem, depth) != 0 &&
                            instruction->operands[0].type == ZYDIS_OPERAND_TYPE_REGISTER;
    const bool sets_result =
        instruction->operands[0].type == ZYDIS_OPERAND_TYPE_REGISTER &&
        register_bit(instruction->operands[0].reg.value) == register_bit(ZYDIS_REGISTER_RAX);
    taint->has_result = sets_result ? loads_slot && taint->has_just_stored : taint->has_result;
    taint->has_just_stored = effects.stores && effects.stores_taint;
    taint->from_slots =
        loads_slot ? taint->from_slots | register_bit(instruction->operands[0].reg.value) : 0;
    return effects;
}

static uint64_t bits_of(const ZydisRegister *names, size_t count) {
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++) {
        bits |= register_bit(names[i]);
    }
    return bits;
}

bool taint_has_argument(const struct taint *taint) {
    static const ZydisRegister arguments[] = {ZYDIS_REGISTER_RDI, ZYDIS_REGISTER_RSI,
                                              ZYDIS_REGISTER_RDX, ZYDIS_REGISTER_RCX,
                                              ZYDIS_REGISTER_R8,  ZYDIS_REGISTER_R9};
    return (taint->registers & bits_of(arguments, COUNT_OF(arguments))) != 0;
}

void taint_skip_call(struct taint *taint) {
    static const ZydisRegister saved[] = {ZYDIS_REGISTER_RBX, ZYDIS_REGISTER_RBP,
                                          ZYDIS_REGISTER_R12, ZYDIS_REGISTER_R13,
                                          ZYDIS_REGISTER_R14, ZYDIS_REGISTER_R15};
    taint->registers &= bits_of(saved, COUNT_OF(saved));
    taint->flags = taint->has_result = false;
}

void taint_leave_frame(struct taint *taint, unsigned depth) {
    static const ZydisRegister results[] = {ZYDIS_REGISTER_RAX, ZYDIS_REGISTER_RDX,
                                            ZYDIS_REGISTER_XMM0};
    const uint64_t returned = (taint->registers & bits_of(results, COUNT_OF(results))) |
                              (taint->has_result ? register_bit(ZYDIS_REGISTER_RAX) : 0);
    taint_skip_call(taint);
    taint->registers |= returned;
    for (size_t i = 0; i < TAINTED_SLOTS; i++) {
        taint->slots[i] = taint->slots[i] >> DEPTH_SHIFT == depth ? 0 : taint->slots[i];
    }
}

uint64_t taint_hash(const struct taint *taint) {
    uint64_t hash = fingerprint_number(
        FINGERPRINT_SEED, taint->registers << 2 | (uint64_t)taint->has_result << 1 | taint->flags);
    for (size_t i = 0; i < TAINTED_SLOTS; i++) {
        hash += taint->slots[i] != 0 ? fingerprint_number(FINGERPRINT_SEED, taint->slots[i]) : 0;
    }
    return hash;
}
