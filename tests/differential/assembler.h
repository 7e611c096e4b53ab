/* Appends instructions to an image, and remembers what each should touch. */
#ifndef TRACEHOOK_DIFFERENTIAL_ASSEMBLER_H
#define TRACEHOOK_DIFFERENTIAL_ASSEMBLER_H

#include <Zydis/Zydis.h>
#include <stddef.h>

#include "machine.h"

#define OP(name) ZYDIS_MNEMONIC_##name
#define REG(name) ZYDIS_REGISTER_##name
#define ADDRESS_OF(member) (IMAGE_ADDRESS + offsetof(struct image, member))
#define INSTRUCTION(operation, ...)                                                                \
    ((instruction){.mnemonic = (operation),                                                        \
                   .operand_count = COUNT(((operand[]){__VA_ARGS__})),                             \
                   .operands = {__VA_ARGS__}})
#define EMIT(operation, ...) CHECK(emit(INSTRUCTION(operation, __VA_ARGS__), NO_TOUCH))
#define EMIT_BARE(operation) CHECK(emit((instruction){.mnemonic = (operation)}, NO_TOUCH))
#define NO_TOUCH ((struct touch){.access = NONE})

typedef ZydisEncoderRequest instruction;
typedef ZydisEncoderOperand operand;

/* An update reads and writes. */
enum access { NONE, READ, WRITE, UPDATE, ATOMIC };

/* What an instruction does to its window, by the generator's own tables and not by decoding. */
struct touch {
    enum access access;
    /* The width of an element, or 0 if the whole operand is touched. */
    unsigned element_size;
    /* One bit for each element that is touched. */
    uint64_t elements;
    /* For a gather or scatter, the elements' indices in the image. */
    const int32_t *indices;
    /* For bt and its kin, the register with the bit's number. */
    ZydisRegister bit;
    /* A string instruction does `access` at rdi, and reads wherever rsi passes. */
    bool is_string;

    /* emit() fills in these. */
    bool through_fs;
    operand memory;
};

struct assembler {
    struct image *image;
    uint64_t address;
    size_t constants_used;
    uint32_t undefined_flags;
};

extern struct assembler assembler;

/* Fails if there is no such encoding, or the instruction would use an undefined flag. A
 * RIP-relative operand or a branch gives its absolute target. */
bool emit(instruction request, struct touch touch);
/* NULL if the instruction at this address touches no window. */
const struct touch *touch_at(uint64_t address);

struct branch {
    instruction request;
    uint64_t address;
    uint32_t undefined_flags;
};

/* Emits a branch, or a lea of a label, whose last operand land() sets to the address it is at. */
struct branch branch_forward(instruction request, ZydisBranchWidth width);
void land(struct branch branch);

/* Copies into the image's constants, and gives the address there. */
uint64_t add_constant(const void *bytes, size_t size);

#endif
