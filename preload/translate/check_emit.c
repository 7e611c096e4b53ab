/* Emits the inline filter for the checks that check_plan.c has chosen. */
#include "translate/check.h"
#include "translate/shortcuts.h"

enum { OVERFLOWS_IF_ONE = -127 };

#define ENTRY(field)                                                                               \
    FIELD_AT(8, offsetof(struct thread, filter.entries) + (field), REG(R10), REG(NONE), 0)
#define SAVED_FLAGS (FLAGS_IN_AX | PARKED_IN_SPILL | borrowed(RAX))

static void emit_mask_test(unsigned size) {
    if (size == TH_LINE_SIZE) {
        EMIT(TEST, reg(REG(R10)), reg(REG(R10)));
    } else if (size == 32) {
        EMIT(TEST, reg(REG(R10D)), reg(REG(R10D)));
    } else if (size == 8) {
        EMIT(TEST, reg(REG(R10B)), reg(REG(R10B)));
    } else {
        EMIT(TEST, reg(size < 8 ? REG(R10B) : REG(R10D)), imm(((int64_t)1 << size) - 1));
    }
}

static void emit_entry_offset(void) {
    EMIT(RORX, reg(REG(R10)), reg(REG(R11)), imm(TH_LINE_SHIFT - FILTER_ENTRY_SHIFT));
    EMIT(AND, reg(REG(R10D)), FIELD(4, filter.offset_mask));
}

/* A program that fetches a line ahead of its use would otherwise wait for the line's entry. */
static void emit_prefetch(struct builder *builder, unsigned position) {
    const struct instruction *instruction = &builder->instructions[position];
    if (instruction->info.meta.category == ZYDIS_CATEGORY_PREFETCH &&
        !builder->live_flags[position]) {
        mark(instruction->pc, 0);
        emit_address(instruction, instruction->operands, false);
        emit_entry_offset();
        EMIT(PREFETCHT0,
             FIELD_AT(1, offsetof(struct thread, filter.entries), REG(R10), REG(NONE), 0));
        builder->loaded = 0;
    }
}

/* A miss is a mispredicted branch. The program's own line should be on its way meanwhile, unless
 * it is surely at hand: a global, a frame, or a field that the block has just been near. */
static bool may_be_scattered(const struct check *check) {
    const ZydisDecodedOperandMem *memory = &check->operand->mem;
    return check->side == FILTER_READS && check->misses_often && !check->follows_neighbour &&
           check->operand != check->instruction->rip_relative && memory->base != REG(RSP) &&
           memory->segment != REG(FS);
}

/*     lea  r11, [address]
 *     rorx r10, r11, 1
 *     and  r10d, gs:[offset_mask]
 *     xor  r11, gs:[r10 + entry.line]      ; the offset in the line, if it is the same line
 *     cmp  r11, 64 - size
 *     ja   miss
 *     shrx r10, gs:[r10 + entry.unlogged], r11
 *     test r10, (1 << size) - 1
 *     jnz  miss */
static void emit_filter(struct check *check) {
    if (may_be_scattered(check)) {
        EMIT(PREFETCHT0, mem(1, REG(R11), REG(NONE), 0, 0));
    }
    emit_entry_offset();
    EMIT(XOR, reg(REG(R11)), ENTRY(offsetof(struct filter_entry, line)));
    EMIT(CMP, reg(REG(R11)), imm(TH_LINE_SIZE - check->size));
    check->misses[0] = emit_branch(ZYDIS_MNEMONIC_JNBE, emit_position());
    EMIT(SHRX, reg(REG(R10)),
         ENTRY(offsetof(struct filter_entry, unlogged) + check->side * sizeof(uint64_t)),
         reg(REG(R11)));
    emit_mask_test(check->size);
    check->misses[1] = emit_branch(ZYDIS_MNEMONIC_JNZ, emit_position());
}

static void emit_check(struct check *check) {
    if (has_shortcuts(check)) {
        shortcuts_emit(check);
    } else {
        emit_filter(check);
    }
    check->rejoin = emit_position();
    shortcuts_emit_count(check);
}

/*     mov  gs:[spill], rax
 *     lahf
 *     seto al
 *     ...
 *     cmp  al, -127
 *     sahf
 *     mov  rax, gs:[spill] */
static void emit_check_saving_flags(struct check *check, uint64_t pc) {
    EMIT(MOV, FIELD(8, spill), reg(REG(RAX)));
    mark(pc, SAVED_FLAGS & ~(unsigned)FLAGS_IN_AX);
    EMIT(LAHF);
    EMIT(SETO, reg(REG(AL)));
    mark(pc, SAVED_FLAGS);
    emit_check(check);
    EMIT(CMP, reg(REG(AL)), imm(OVERFLOWS_IF_ONE));
    EMIT(SAHF);
    EMIT(MOV, reg(REG(RAX)), FIELD(8, spill));
}

void check_emit(struct builder *builder, unsigned position) {
    const uint64_t pc = builder->instructions[position].pc;
    if (builder->prefetches) {
        emit_prefetch(builder, position);
    }
    for (unsigned i = 0; i < builder->check_count; i++) {
        struct check *check = &builder->checks[i];
        if (check->position != position) {
            continue;
        }
        mark(pc, 0);
        emit_address(check->instruction, check->operand, false);
        if (check->saves_flags) {
            emit_check_saving_flags(check, pc);
        } else {
            emit_check(check);
        }
        builder->loaded = 0;
    }
}

static void emit_miss(const struct check *check) {
    patch_branch(check->misses[0], emit_position());
    patch_branch(check->misses[1], emit_position());
    shortcuts_emit_miss(check);
    emit_address(check->instruction, check->operand, check->saves_flags);
    EMIT(MOV, reg(REG(R10)), imm((int64_t)check_site(check)));
    emit_recorder_call(check->side == FILTER_WRITES ? miss_write : miss_read);
    emit_stack_restore();
    emit_branch(ZYDIS_MNEMONIC_JMP, check->rejoin);
}

void check_emit_misses(struct builder *builder) {
    for (unsigned i = 0; i < builder->check_count; i++) {
        struct check *check = &builder->checks[i];
        mark(builder->instructions[check->position].pc, check->saves_flags ? SAVED_FLAGS : 0);
        if (has_shortcuts(check)) {
            shortcuts_emit_fallback(check);
            emit_filter(check);
            shortcuts_emit_hit(check);
        }
        emit_miss(check);
        shortcuts_emit_lap_end(check);
    }
}
