/* Accesses that are not one fixed run of bytes, or that synchronise: locked instructions, repeated
 * strings, masked moves, gathers, bit strings. Translated code hands these to the recorder, which
 * works out the bytes from the registers. */
#ifndef TRACEHOOK_TRANSLATE_IRREGULAR_H
#define TRACEHOOK_TRANSLATE_IRREGULAR_H

#include "translate/builder.h"

enum irregular_form {
    /* One run of bytes, with an address or a size that the inline filter cannot take. */
    FORM_PLAIN,
    FORM_LOCKED,
    /* Runs rcx times. */
    FORM_REPEATED,
    /* Runs until it finds something, so its extent is known only afterwards. */
    FORM_SEARCH,
    /* One bit of the mask for each element. */
    FORM_MASKED,
    /* As many elements as the mask has bits set. */
    FORM_PACKED,
    /* All of it, if the mask has any bit set. */
    FORM_BROADCAST,
    FORM_GATHER,
};

struct irregular_operand {
    int64_t displacement;
    /* REGISTER_COUNT if absent. */
    uint8_t base;
    uint8_t index;
    uint8_t scale;
    uint8_t side;
    bool in_fs;
};

struct irregular {
    uint64_t pc;
    struct irregular_operand operands[MAX_CHECKS_PER_INSTRUCTION];
    /* Of one element, or of the whole access where it has no elements. */
    uint32_t size;
    uint8_t form;
    uint8_t operand_count;
    uint8_t lanes;
    /* Of a gather's indices, in bytes. */
    uint8_t index_size;
    /* The register with the bit offset of bt and its kin, or REGISTER_COUNT. */
    uint8_t bit_offset;
    bool index_is_al;
    bool is_narrow;
};

static inline enum filter_side operand_side(const ZydisDecodedOperand *operand) {
    return operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE ? FILTER_WRITES : FILTER_READS;
}

/* While translating. */
bool irregular_applies(const struct instruction *instruction);
/* Emits the instruction with its logging. */
void irregular_emit(struct builder *builder, const struct instruction *instruction);

/* While running: before the instruction, and after it or when a signal interrupts it. */
void irregular_begin(struct thread *thread, const struct irregular *irregular, uint64_t mask);
void irregular_finish(struct thread *thread);

#endif
