/* Writes instructions at the end of the code cache, through Zydis's encoder.
 * Needs recorder_lock and saved vector state. The caller has made sure that there is room. */
#ifndef TRACEHOOK_TRANSLATE_ASSEMBLER_H
#define TRACEHOOK_TRANSLATE_ASSEMBLER_H

#include "process/thread.h"

#include <Zydis/Zydis.h>

#define REG(name) ZYDIS_REGISTER_##name

enum segment { SEGMENT_NONE, SEGMENT_FS, SEGMENT_GS };

struct operand {
    uint8_t type;
    uint8_t size;
    uint8_t scale;
    uint8_t segment;
    uint16_t reg;
    uint16_t index;
    int64_t value;
};

static inline struct operand reg(ZydisRegister name) {
    return (struct operand){.type = ZYDIS_OPERAND_TYPE_REGISTER, .reg = (uint16_t)name};
}

static inline ZydisRegister reg64(unsigned number) { return (ZydisRegister)(REG(RAX) + number); }

static inline struct operand imm(int64_t value) {
    return (struct operand){.type = ZYDIS_OPERAND_TYPE_IMMEDIATE, .value = value};
}

static inline struct operand mem(unsigned size, ZydisRegister base, ZydisRegister index,
                                 unsigned scale, int64_t displacement) {
    return (struct operand){.type = ZYDIS_OPERAND_TYPE_MEMORY,
                            .size = (uint8_t)size,
                            .scale = (uint8_t)(index == REG(NONE) ? 0 : scale),
                            .reg = (uint16_t)base,
                            .index = (uint16_t)index,
                            .value = displacement};
}

static inline struct operand in_segment(enum segment segment, struct operand memory) {
    memory.segment = (uint8_t)segment;
    return memory;
}

/* A field of the running thread's state, optionally indexed by r10. */
#define FIELD_AT(size, offset, base, index, scale)                                                 \
    in_segment(SEGMENT_GS, mem(size, base, index, scale, (int64_t)(offset)))
#define FIELD(size, name) FIELD_AT(size, offsetof(struct thread, name), REG(NONE), REG(NONE), 0)

/* Where the program's value of a register is kept while the real one is in other use. */
static inline struct operand home_of(enum reg number) {
    return FIELD_AT(8, offsetof(struct thread, cpu.reg) + number * sizeof(uint64_t), REG(NONE),
                    REG(NONE), 0);
}

void emit_instruction(ZydisMnemonic mnemonic, struct operand first, struct operand second,
                      struct operand third);

#define NO_OPERAND ((struct operand){0})
#define EMIT_PADDED(name, first, second, third, ...)                                               \
    emit_instruction(ZYDIS_MNEMONIC_##name, first, second, third)
/* EMIT(MOV, reg(REG(R10)), imm(1)) */
#define EMIT(...) EMIT_PADDED(__VA_ARGS__, NO_OPERAND, NO_OPERAND, NO_OPERAND, 0)

uint8_t *emit_position(void);
uint8_t *emit_bytes(const void *bytes, size_t size);

/* A jump, call or conditional jump whose 32-bit displacement can be patched while other threads
 * run it. Returns the displacement's address. */
uint8_t *emit_branch(ZydisMnemonic mnemonic, const uint8_t *target);
void patch_branch(uint8_t *displacement, const uint8_t *target);

/* A forward branch with an 8-bit displacement, and its landing at the current position. */
uint8_t *emit_short_branch(ZydisMnemonic mnemonic);
void land_short_branch(uint8_t *displacement);

/* Calls a routine of this library, wherever it is. */
void emit_call(void (*routine)(void));

/* Whether a 32-bit displacement from here reaches `address`. */
bool emit_can_reach(uint64_t address);

/* Whether any instruction could not be encoded since the last call. */
bool emit_failed(void);

#endif
