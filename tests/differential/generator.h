/* Random sequences that always end, and stay within their window.
 *
 * Each sequence gives a few registers a role: pointers into the middle of the window, and a small
 * index. The rest hold data, and any instruction may overwrite them. */
#ifndef TRACEHOOK_DIFFERENTIAL_GENERATOR_H
#define TRACEHOOK_DIFFERENTIAL_GENERATOR_H

#include "assembler.h"

#define ONE_OF(array) ((array)[below(COUNT(array))])

enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI };
enum { MAX_INDEX = 15 };

struct roles {
    uint64_t window;
    unsigned pointers[2];
    unsigned index;
    /* One bit for each register that holds data. */
    unsigned data;
};

extern struct roles roles;

/* operands.c */
void seed_random(uint64_t seed);
uint64_t random_word(void);
unsigned below(size_t bound);
int64_t within(unsigned distance);
bool holds_data(unsigned number);
unsigned data_register(void);
operand named(ZydisRegister name);
operand gpr(unsigned number, unsigned size);
operand immediate(int64_t value);
operand at(unsigned base, int64_t displacement, unsigned size);
operand absolute(uint64_t address, unsigned size);
/* Somewhere in the window, in any addressing mode. */
operand window_operand(unsigned size);
/* Emits the instruction with its memory operand moved to fs, or to a base register that it may
 * itself overwrite, or as it is. */
bool emit_varied(instruction request, struct touch touch);

/* Each of these emits a few instructions, or none where the roles do not allow them. */
/* integer.c */
void integer_step(void);
void bit_step(void);
void locked_step(void);
void string_step(void);
/* vector.c */
void vector_step(void);
void lane_mask_step(void);
void gather_step(void);
/* control.c */
void generate_sequence(size_t number);

/* These fail if the encoder refused some form of their table every time. */
void check_integer_coverage(void);
void check_vector_coverage(void);

/* image.c */
void write_image(uint64_t seed, const char *path);

#endif
