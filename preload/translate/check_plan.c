/* Decides which accesses of a block need a check, and where each goes. */
#include "log/access.h"
#include "translate/check.h"
#include "translate/cold.h"
#include "translate/irregular.h"
#include "translate/private_frames.h"
#include "translate/tuning.h"

enum { LOOKAHEAD = 8 };

static bool only_hints(const ZydisDecodedInstruction *info) {
    switch (info->meta.category) {
    case ZYDIS_CATEGORY_NOP:
    case ZYDIS_CATEGORY_WIDENOP:
    case ZYDIS_CATEGORY_PREFETCH:
    case ZYDIS_CATEGORY_PREFETCHWT1:
    case ZYDIS_CATEGORY_CLFLUSHOPT:
    case ZYDIS_CATEGORY_CLWB:
    case ZYDIS_CATEGORY_CLDEMOTE:
        return true;
    default:
        return info->mnemonic == ZYDIS_MNEMONIC_CLFLUSH;
    }
}

bool check_is_shared(const struct builder *builder, const struct instruction *instruction,
                     const ZydisDecodedOperand *operand) {
    const ZydisDecodedOperandMem *memory = &operand->mem;
    if (operand->type != ZYDIS_OPERAND_TYPE_MEMORY || !operand->actions || !operand->size ||
        (memory->type != ZYDIS_MEMOP_TYPE_MEM && memory->type != ZYDIS_MEMOP_TYPE_VSIB) ||
        only_hints(&instruction->info)) {
        return false;
    }
    if (memory->segment == REG(FS)) {
        /* Variables lie below the thread pointer; above it is the C library's own. */
        return memory->base || memory->index || memory->disp.value < 0;
    }
    if (operand == instruction->rip_relative) {
        return !builder->module ||
               !module_is_constant(builder->module, rip_relative_address(instruction));
    }
    const unsigned base = register_number(memory->base);
    if (base != RSP && base != RBP) {
        return true;
    }
    /* Hidden ones are pushes, pops, calls and returns. */
    return operand->visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN &&
           (builder->verifies ||
            !frame_is_private(builder->module, instruction->pc, (enum reg)base));
}

uint64_t check_site(const struct check *check) {
    return access_site(check->instruction->pc, check->size,
                       access_detail(check->instruction, check->operand));
}

/* The status flags that the code at `pc` may read. */
static uint32_t flags_live_at(const struct builder *builder, uint64_t pc) {
    static struct instruction ahead;
    uint32_t live = 0;
    uint32_t undecided = STATUS_FLAGS;
    for (int step = 0; step < LOOKAHEAD && undecided && !builder->verifies; step++) {
        if (pc < builder->floor || !decode_instruction(pc, builder->limit, &ahead)) {
            break;
        }
        live |= ahead.flags_read & undecided;
        undecided &= ~ahead.flags_killed;
        if (ahead.flow == FLOW_NEXT) {
            pc = ahead.next;
        } else if ((ahead.flow == FLOW_JUMP || ahead.flow == FLOW_CALL) && ahead.target) {
            pc = ahead.target;
        } else {
            break;
        }
    }
    return live | undecided;
}

static void find_live_flags(struct builder *builder) {
    const struct instruction *last = &builder->instructions[builder->count - 1];
    uint32_t live = falls_through(last) ? flags_live_at(builder, last->next) : 0;
    for (unsigned i = builder->count; i-- > 0;) {
        const struct instruction *instruction = &builder->instructions[i];
        if (instruction->flow != FLOW_NEXT && live != STATUS_FLAGS) {
            live |=
                instruction->target ? flags_live_at(builder, instruction->target) : STATUS_FLAGS;
        }
        live = (live & ~instruction->flags_killed) | instruction->flags_read;
        builder->live_flags[i] = live;
    }
}

static uint16_t address_registers(const ZydisDecodedOperand *operand) {
    return register_bit(register_number(operand->mem.base)) |
           register_bit(register_number(operand->mem.index));
}

/* Moves the check up to where the flags are dead, if the access is certain from there on.
 * Checks keep their order. */
static void place(const struct builder *builder, struct check *check, unsigned earliest) {
    unsigned position = check->position;
    while (builder->live_flags[position] && position > earliest) {
        const struct instruction *previous = &builder->instructions[position - 1];
        if (previous->flow != FLOW_NEXT || previous->writes & address_registers(check->operand) ||
            irregular_applies(previous) || builder->cold[position - 1]) {
            break;
        }
        position--;
    }
    check->saves_flags = builder->live_flags[position] != 0;
    if (!check->saves_flags) {
        check->position = position;
    }
}

static bool same_address(const struct check *a, const struct check *b) {
    const ZydisDecodedOperandMem *x = &a->operand->mem;
    const ZydisDecodedOperandMem *y = &b->operand->mem;
    if (x->base != y->base || x->index != y->index || x->scale != y->scale ||
        x->segment != y->segment || a->instruction->info.mnemonic == ZYDIS_MNEMONIC_POP) {
        return false;
    }
    return a->operand == a->instruction->rip_relative
               ? rip_relative_address(a->instruction) == rip_relative_address(b->instruction)
               : x->disp.value == y->disp.value;
}

/* Whether an earlier check of the block has put these bytes into the filter. */
static bool is_covered(const struct builder *builder, struct check *check) {
    const struct instruction *from = check->instruction;
    for (unsigned i = builder->check_count; i-- > 0;) {
        const struct check *earlier = &builder->checks[i];
        for (; from > earlier->instruction; from--) {
            if (from[-1].writes & address_registers(check->operand) ||
                irregular_applies(from - 1) || builder->cold[from - 1 - builder->instructions]) {
                return false;
            }
        }
        if (earlier->size >= check->size && earlier->side >= check->side &&
            same_address(earlier, check)) {
            return true;
        }
        check->follows_neighbour |=
            address_registers(earlier->operand) == address_registers(check->operand);
    }
    return false;
}

/* A read that the same straight run of code goes on to overwrite is logged as that write. */
static bool is_overwritten(const struct builder *builder, unsigned number) {
    const struct check *read = &builder->checks[number];
    const struct instruction *at = read->instruction;
    for (unsigned i = number + 1; i < builder->check_count && read->side == FILTER_READS; i++) {
        const struct check *later = &builder->checks[i];
        for (; at < later->instruction; at++) {
            if (at->flow != FLOW_NEXT || at->writes & address_registers(read->operand) ||
                irregular_applies(at) || builder->cold[at - builder->instructions]) {
                return false;
            }
        }
        if (later->side == FILTER_WRITES && later->size >= read->size &&
            same_address(later, read)) {
            return true;
        }
    }
    return false;
}

static void drop_overwritten(struct builder *builder) {
    unsigned kept = 0;
    for (unsigned i = 0; i < builder->check_count; i++) {
        if (!is_overwritten(builder, i)) {
            builder->checks[kept++] = builder->checks[i];
        }
    }
    builder->check_count = kept;
}

void check_plan_prefetches(struct builder *builder) {
    for (unsigned position = 0; position < builder->count; position++) {
        builder->prefetches |=
            builder->instructions[position].info.meta.category == ZYDIS_CATEGORY_PREFETCH;
    }
    if (builder->check_count || builder->prefetches) {
        find_live_flags(builder);
    }
}

void check_plan(struct builder *builder) {
    for (unsigned position = 0; position < builder->count; position++) {
        const struct instruction *instruction = &builder->instructions[position];
        builder->cold[position] = cold_access(builder, instruction);
        if (builder->cold[position] || irregular_applies(instruction)) {
            continue;
        }
        /* Sources come last among the operands, and are read first. */
        for (unsigned i = instruction->info.operand_count; i-- > 0;) {
            const ZydisDecodedOperand *operand = &instruction->operands[i];
            struct check check = {.instruction = instruction,
                                  .operand = operand,
                                  .side = operand_side(operand),
                                  .size = operand->size / 8U,
                                  .position = position};
            if (check_is_shared(builder, instruction, operand) && !is_covered(builder, &check)) {
                builder->checks[builder->check_count++] = check;
            }
        }
    }
    drop_overwritten(builder);
    check_plan_prefetches(builder);
    for (unsigned i = 0; i < builder->check_count; i++) {
        place(builder, &builder->checks[i], i ? builder->checks[i - 1].position : 0);
    }
    tuning_plan(builder);
}
