#include "translate/builder.h"

#include "base/sys.h"

#include <string.h>

enum { MODRM_DISP32 = 0x80, MODRM_REG_FIELD = 0x38, REX_B = 0x01, VEX_NOT_B = 0x20, VEX2_SIZE = 2 };

void emit_recorder_call(void (*routine)(void)) {
    EMIT(MOV, home_of(RSP), reg(REG(RSP)));
    EMIT(MOV, reg(REG(RSP)), FIELD(8, stack_top));
    emit_call(routine);
}

void emit_stack_restore(void) { EMIT(MOV, reg(REG(RSP)), home_of(RSP)); }

void emit_service_call(enum service service) {
    EMIT(MOV, FIELD(4, service), imm(service));
    emit_recorder_call(enter_recorder);
}

void emit_service(enum service service, uint64_t operand) {
    EMIT(MOV, reg(REG(R10)), imm((int64_t)operand));
    emit_service_call(service);
}

struct operand program_register(ZydisRegister name) {
    const unsigned number = register_number(name);
    return number == R10 || number == R11 ? home_of((enum reg)number) : reg(name);
}

/* A register to use in place of `name`, which is `scratch` if the value had to be fetched. */
static ZydisRegister address_part(ZydisRegister name, ZydisRegister scratch, bool rax_is_spilled) {
    const unsigned number = register_number(name);
    if (number == REGISTER_COUNT) {
        return REG(NONE);
    }
    if (number == R10 || number == R11) {
        EMIT(MOV, reg(scratch), home_of((enum reg)number));
    } else if (number == RAX && rax_is_spilled) {
        EMIT(MOV, reg(scratch), FIELD(8, spill));
    } else {
        return reg64(number);
    }
    return scratch;
}

void emit_address(const struct instruction *instruction, const ZydisDecodedOperand *operand,
                  bool rax_is_spilled) {
    const ZydisDecodedOperandMem *memory = &operand->mem;
    const bool is_narrow = instruction->info.address_width == 32;
    if (operand == instruction->rip_relative) {
        EMIT(MOV, reg(REG(R11)), imm((int64_t)rip_relative_address(instruction)));
    } else if (!memory->base && !memory->index) {
        EMIT(MOV, reg(REG(R11)),
             imm(is_narrow ? (int64_t)(uint32_t)memory->disp.value : memory->disp.value));
    } else {
        const ZydisRegister base = address_part(memory->base, REG(R11), rax_is_spilled);
        const ZydisRegister index = address_part(memory->index, REG(R10), rax_is_spilled);
        EMIT(LEA, reg(is_narrow ? REG(R11D) : REG(R11)),
             mem(8, base, index, memory->scale, memory->disp.value));
    }
    if (instruction->info.mnemonic == ZYDIS_MNEMONIC_POP && register_number(memory->base) == RSP) {
        /* The address of a pop's destination is computed after the pop. */
        EMIT(LEA, reg(REG(R11)), mem(8, REG(R11), REG(NONE), 0, operand->size / 8));
    }
    if (memory->segment == REG(FS)) {
        EMIT(MOV, reg(REG(R10)), in_segment(SEGMENT_FS, mem(8, REG(NONE), REG(NONE), 0, 0)));
        EMIT(LEA, reg(REG(R11)), mem(8, REG(R11), REG(R10), 1, 0));
    }
}

static uint8_t *emit_original(const struct instruction *instruction) {
    return emit_bytes(as_pointer(instruction->pc), instruction->info.length);
}

static void set_displacement(const struct instruction *instruction, uint8_t *copy, int64_t value) {
    const int32_t displacement = (int32_t)value;
    memcpy(copy + instruction->info.raw.disp.offset, &displacement, sizeof displacement);
}

/* Turns [rip + x] into [base + 0], which has the same length. `base` is below r8. */
static void rebase(const struct instruction *instruction, uint8_t *copy, enum reg base) {
    const ZydisDecodedInstruction *info = &instruction->info;
    uint8_t *modrm = copy + info->raw.modrm.offset;
    *modrm = (uint8_t)(MODRM_DISP32 | (*modrm & MODRM_REG_FIELD) | base);
    set_displacement(instruction, copy, 0);
    if (info->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX) {
        copy[info->raw.evex.offset + 1] |= VEX_NOT_B;
    } else if (info->encoding == ZYDIS_INSTRUCTION_ENCODING_XOP) {
        copy[info->raw.xop.offset + 1] |= VEX_NOT_B;
    } else if (info->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX) {
        copy[info->raw.vex.offset + 1] |= info->raw.vex.size == VEX2_SIZE ? 0 : VEX_NOT_B;
    } else if (info->attributes & ZYDIS_ATTRIB_HAS_REX) {
        copy[info->raw.rex.offset] &= (uint8_t)~REX_B;
    }
}

/* For an operand that the cache cannot reach:
 *     mov r11, rsi          ; or gs:[spill], if the instruction needs r11
 *     mov rsi, address
 *     op  [rsi]
 *     mov rsi, r11 */
static void emit_with_borrowed_base(struct builder *builder, const struct instruction *instruction,
                                    unsigned results) {
    static const enum reg candidates[] = {RSI, RDI, RBX, RBP};
    const uint16_t used = instruction->reads | instruction->writes;
    const enum reg *base = candidates;
    while (used & register_bit(*base)) {
        base++;
    }
    const bool spills = used & register_bit(R11);
    const struct operand parking = spills ? FIELD(8, spill) : reg(REG(R11));
    const unsigned parked = (spills ? PARKED_IN_SPILL : PARKED_IN_R11) | borrowed(*base);
    EMIT(MOV, parking, reg(reg64(*base)));
    mark(instruction->pc, parked);
    EMIT(MOV, reg(reg64(*base)), imm((int64_t)rip_relative_address(instruction)));
    rebase(instruction, emit_original(instruction), *base);
    mark(instruction->next, parked | results);
    EMIT(MOV, reg(reg64(*base)), parking);
    if (!spills) {
        builder->loaded &= (uint16_t)~register_bit(R11);
    }
}

static void emit_rip_relative(struct builder *builder, const struct instruction *instruction,
                              unsigned results) {
    const uint64_t address = rip_relative_address(instruction);
    if (instruction->info.mnemonic == ZYDIS_MNEMONIC_LEA && instruction->info.operand_width == 64) {
        EMIT(MOV, reg(instruction->operands[0].reg.value), imm((int64_t)address));
    } else if (emit_can_reach(address)) {
        uint8_t *copy = emit_original(instruction);
        set_displacement(instruction, copy, (int64_t)(address - (uint64_t)emit_position()));
    } else {
        emit_with_borrowed_base(builder, instruction, results);
    }
}

void emit_copy(struct builder *builder, const struct instruction *instruction) {
    static const enum reg stolen[] = {R10, R11};
    const unsigned results = (instruction->writes & register_bit(R10) ? HOLDS_R10 : 0) |
                             (instruction->writes & register_bit(R11) ? HOLDS_R11 : 0);
    mark(instruction->pc, 0);
    if (instruction->info.mnemonic == ZYDIS_MNEMONIC_NOP ||
        instruction->info.mnemonic == ZYDIS_MNEMONIC_ENDBR64) {
        mark(instruction->next, 0);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(stolen); i++) {
        if (instruction->reads & ~builder->loaded & register_bit(stolen[i])) {
            EMIT(MOV, reg(reg64(stolen[i])), home_of(stolen[i]));
        }
    }
    builder->loaded |= instruction->reads | instruction->writes;
    if (instruction->rip_relative) {
        emit_rip_relative(builder, instruction, results);
    } else {
        emit_original(instruction);
    }
    mark(instruction->next, results);
    for (size_t i = 0; i < COUNT_OF(stolen); i++) {
        if (instruction->writes & register_bit(stolen[i])) {
            EMIT(MOV, home_of(stolen[i]), reg(reg64(stolen[i])));
        }
    }
    mark(instruction->next, 0);
}
