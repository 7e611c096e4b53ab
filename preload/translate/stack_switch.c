#include "translate/stack_switch.h"

#include "base/sys.h"
#include "kernel/signals.h"
#include "log/context.h"

enum { LOOKAHEAD = 96, PARKING_BITS = 10, PARKED_FRAMES = 63, LARGEST_FRAME = 1 << 20 };

/* The innermost frames of a stack that its thread has left. Any thread may resume it. */
struct parked_stack {
    /* The stack pointer that it will resume with, or 0. */
    uint64_t key;
    uint64_t count;
    struct {
        uint64_t address;
        uint64_t stack_pointer;
    } frames[PARKED_FRAMES];
};

/* Unlocked: threads that collide on a slot can at worst mix up a reported stack. */
static struct parked_stack parking[1U << PARKING_BITS];

static bool loads_stack_pointer(const struct instruction *instruction) {
    const ZydisDecodedOperand *operands = instruction->operands;
    switch (instruction->info.mnemonic) {
    case ZYDIS_MNEMONIC_MOV:
        return is_register(&operands[0], REG(RSP)) && !is_register(&operands[1], REG(RBP));
    case ZYDIS_MNEMONIC_XCHG:
        return instruction->writes & register_bit(RSP);
    case ZYDIS_MNEMONIC_POP:
        return is_register(&operands[0], REG(RSP));
    default:
        return false;
    }
}

/* False if the effect on the stack pointer is not a constant. */
static bool add_adjustment(const struct instruction *instruction, int64_t *adjustment) {
    const ZydisDecodedOperand *source = &instruction->operands[1];
    const ZydisInstructionCategory category = instruction->info.meta.category;
    const ZydisMnemonic mnemonic = instruction->info.mnemonic;
    if (category == ZYDIS_CATEGORY_PUSH || category == ZYDIS_CATEGORY_POP) {
        *adjustment += category == ZYDIS_CATEGORY_POP ? 8 : -8;
    } else if (mnemonic == ZYDIS_MNEMONIC_LEA && source->mem.base == REG(RSP)) {
        *adjustment += source->mem.disp.value;
    } else if ((mnemonic == ZYDIS_MNEMONIC_ADD || mnemonic == ZYDIS_MNEMONIC_SUB) &&
               source->type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
        *adjustment += mnemonic == ZYDIS_MNEMONIC_ADD ? source->imm.value.s : -source->imm.value.s;
    } else {
        return false;
    }
    return true;
}

/* A switch runs straight into a return or an indirect jump. Anything else is a function that
 * frees a variable-length array, or that calls on another stack and comes back. */
static bool describe(const struct builder *builder, uint64_t pc, struct stack_switch *description) {
    static struct instruction ahead;
    for (int step = 0; step < LOOKAHEAD && decode_instruction(pc, builder->limit, &ahead); step++) {
        if (ahead.flow == FLOW_RETURN || (ahead.flow == FLOW_JUMP && !ahead.target)) {
            description->ends_in_return = ahead.flow == FLOW_RETURN;
            description->adjustment += description->ends_in_return ? 8 : 0;
            return true;
        }
        if (ahead.flow == FLOW_CALL || ahead.flow >= FLOW_TRANSACTION ||
            (ahead.writes & register_bit(RSP) &&
             !add_adjustment(&ahead, &description->adjustment))) {
            return false;
        }
        /* The C library branches around its code for hardware shadow stacks, which we never meet.
         */
        const bool is_taken =
            ahead.flow == FLOW_JUMP || (builder->origin == ORIGIN_RUNTIME && ahead.target > pc &&
                                        ahead.info.mnemonic == ZYDIS_MNEMONIC_JZ);
        pc = is_taken ? ahead.target : ahead.next;
        if (pc < builder->floor) {
            return false;
        }
    }
    return false;
}

void stack_switch_emit(struct builder *builder, const struct instruction *instruction) {
    struct stack_switch description = {0};
    if (loads_stack_pointer(instruction) && describe(builder, instruction->next, &description)) {
        struct stack_switch *kept = cache_take(sizeof *kept);
        *kept = description;
        emit_service(SERVE_STACK_SWITCH, (uint64_t)kept);
        builder->loaded = 0;
    }
}

static struct parked_stack *parking_for(uint64_t stack_pointer) {
    return &parking[hash_word(stack_pointer) >> (64 - PARKING_BITS)];
}

/* The top frame is the call to the switching function, which is over when the stack resumes. */
static void park(const struct context_state *contexts) {
    if (!contexts->frames[contexts->depth]) {
        return;
    }
    struct parked_stack *parked = parking_for(contexts->stack_pointers[contexts->depth]);
    uint64_t count = 0;
    for (uint16_t depth = contexts->depth - 1; contexts->frames[depth] && count < PARKED_FRAMES;
         depth--, count++) {
        parked->frames[count].address = frame_address(contexts->frames[depth]);
        parked->frames[count].stack_pointer = contexts->stack_pointers[depth];
    }
    parked->count = count;
    parked->key = contexts->stack_pointers[contexts->depth];
}

/* Drops the frames from the one that made a call at about `stack_pointer`. */
static bool unwind(struct context_state *contexts, uint64_t stack_pointer, uint64_t tolerance) {
    const uint64_t *pointers = contexts->stack_pointers;
    for (uint16_t depth = contexts->depth; contexts->frames[depth]; depth--) {
        if (stack_pointer - pointers[depth] <= tolerance && contexts->frames[depth - 1] &&
            pointers[depth - 1] > stack_pointer) {
            contexts->depth = depth - 1;
            return true;
        }
    }
    return false;
}

static void change_stack(struct context_state *contexts, uint64_t stack_pointer) {
    struct parked_stack *slot = parking_for(stack_pointer);
    struct parked_stack resumed;
    resumed.key = slot->key;
    if (resumed.key == stack_pointer) {
        resumed = *slot;
        slot->key = 0;
    }
    park(contexts);
    if (resumed.key == stack_pointer) {
        context_empty(contexts);
        for (uint64_t i = resumed.count; i-- > 0;) {
            context_push(contexts, resumed.frames[i].address, resumed.frames[i].stack_pointer);
        }
    } else if (!unwind(contexts, stack_pointer, LARGEST_FRAME)) {
        context_empty(contexts);
    }
}

void stack_switch_follow(struct thread *thread, const struct stack_switch *description) {
    struct context_state *contexts = &thread->contexts;
    const uint64_t stack_pointer = thread->cpu.reg[RSP] + (uint64_t)description->adjustment;
    const bool is_tail_call =
        stack_pointer + sizeof(uint64_t) == contexts->stack_pointers[contexts->depth];
    if (!is_tail_call && !unwind(contexts, stack_pointer, 0)) {
        change_stack(contexts, stack_pointer);
    }
    if (description->ends_in_return) {
        context_push(contexts, (uint64_t)gate_return, stack_pointer);
    }
    signals_follow_stack(thread, stack_pointer);
}
