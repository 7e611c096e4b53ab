/* One block while it is being translated, and the sequences that all its parts use.
 * Everything needs recorder_lock and saved vector state.
 *
 * Translated code owns r10 and r11. The program's values of them live in the thread's state, and
 * are loaded and stored around each instruction that names them. Instrumentation therefore never
 * spills, and the program's state is exact at every instruction. */
#ifndef TRACEHOOK_TRANSLATE_BUILDER_H
#define TRACEHOOK_TRANSLATE_BUILDER_H

#include "process/modules.h"
#include "translate/assembler.h"
#include "translate/cache.h"
#include "translate/decode.h"
#include "translate/entry.h"
#include "translate/recover.h"

#define MAX_BLOCK_INSTRUCTIONS 48
#define MAX_CHECKS_PER_INSTRUCTION 2

/* An access that the inline filter handles. */
struct check {
    const struct instruction *instruction;
    const ZydisDecodedOperand *operand;
    enum filter_side side;
    unsigned size;
    /* The instruction before which it is emitted. */
    unsigned position;
    bool saves_flags;
    /* An earlier check of the block has the same registers, with the same values. */
    bool follows_neighbour;
    /* Or it is not known not to. */
    bool misses_often;
    /* NULL for a check that only has the filter. */
    struct tuned_check *tuned;
    /* Branches that leave the straight path, and where they come back. */
    uint8_t *streak_broken[2];
    uint8_t *outside_span;
    uint8_t *misses[2];
    uint8_t *lap_ended;
    const uint8_t *rejoin;
    const uint8_t *after_count;
};

struct exit {
    uint64_t target;
    uint8_t *displacement;
};

struct builder {
    struct block *block;
    enum origin origin;
    /* NULL for generated code. */
    const struct module *module;
    /* The executable memory that holds the block. */
    uint64_t floor;
    uint64_t limit;
    /* The code can change unannounced, so the block compares it each time and looks no further. */
    bool verifies;
    bool logs_accesses;
    bool prefetches;
    /* Which of r10 and r11 hold the program's value now. */
    uint16_t loaded;
    unsigned count;
    unsigned check_count;
    unsigned exit_count;
    struct instruction instructions[MAX_BLOCK_INSTRUCTIONS];
    /* Each instruction's cold access, if it has one. */
    const ZydisDecodedOperand *cold[MAX_BLOCK_INSTRUCTIONS];
    /* The status flags that matter before each instruction. */
    uint32_t live_flags[MAX_BLOCK_INSTRUCTIONS + 1];
    struct check checks[MAX_BLOCK_INSTRUCTIONS * MAX_CHECKS_PER_INSTRUCTION];
    struct exit exits[MAX_BLOCK_INSTRUCTIONS + 1];
};

/*     mov  gs:[cpu.rsp], rsp
 *     mov  rsp, gs:[stack_top]
 *     call routine */
void emit_recorder_call(void (*routine)(void));
void emit_stack_restore(void);

/* Asks for a service with `operand` in r10. It returns on the program's stack. */
void emit_service(enum service service, uint64_t operand);
/* The same, for an r10 that is already set. */
void emit_service_call(enum service service);

/* The operand that gives the program's value of a 64-bit register. */
struct operand program_register(ZydisRegister name);

/* Computes the address of a memory operand into r11, and may use r10. Leaves the flags alone. */
void emit_address(const struct instruction *instruction, const ZydisDecodedOperand *operand,
                  bool rax_is_spilled);

/* Copies an instruction that does not branch. What follows is marked as the next instruction. */
void emit_copy(struct builder *builder, const struct instruction *instruction);

#endif
