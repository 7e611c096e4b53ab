#include "translate/branch.h"

#include "base/sys.h"
#include "hooks/gates.h"
#include "schedule/schedule.h"

#define SHADOW_SLOT(array)                                                                         \
    FIELD_AT(8, offsetof(struct thread, contexts.array) + sizeof(uint64_t), REG(NONE), REG(R10), 8)

/* Jumps to the first entry whose target has the same low 16 bits as r11:
 *     mov r10, table / 8
 *     mov r10w, r11w
 *     jmp [r10 * 8] */
static void emit_lookup(enum origin origin) {
    mark(origin, PC_IN_R11);
    EMIT(MOV, reg(REG(R10)), imm((int64_t)((uint64_t)cache_routes.lookup[origin] / 8)));
    EMIT(MOV, reg(REG(R10W)), reg(REG(R11W)));
    EMIT(JMP, mem(8, REG(NONE), REG(R10), 8, 0));
}

void branch_emit_routes(void) {
    for (int origin = 0; origin < ORIGIN_COUNT; origin++) {
        cache_routes.dispatch[origin] = emit_position();
        emit_lookup((enum origin)origin);
        cache_routes.lookup_miss[origin] = emit_position();
        emit_service(SERVE_LOOKUP, (uint64_t)origin);
    }
    cache_routes.link_miss = emit_position();
    mark(ORIGIN_HOOK, PC_IN_R11);
    emit_service_call(SERVE_LINK);
}

/*     mov   r10, rcx
 *     mov   rcx, -value
 *     lea   rcx, [rcx + r11]
 *     jrcxz equal
 *     mov   rcx, r10
 *     jmp   mismatch
 * equal:
 *     mov   rcx, r10 */
void branch_emit_comparison(uint64_t value, uint64_t pc, unsigned deviations, uint8_t **mismatch) {
    EMIT(MOV, reg(REG(R10)), reg(REG(RCX)));
    mark(pc, deviations | PARKED_IN_R10 | borrowed(RCX));
    EMIT(MOV, reg(REG(RCX)), imm((int64_t)(0 - value)));
    EMIT(LEA, reg(REG(RCX)), mem(8, REG(RCX), REG(R11), 1, 0));
    uint8_t *equal = emit_short_branch(ZYDIS_MNEMONIC_JRCXZ);
    EMIT(MOV, reg(REG(RCX)), reg(REG(R10)));
    *mismatch = emit_branch(ZYDIS_MNEMONIC_JMP, emit_position());
    land_short_branch(equal);
    EMIT(MOV, reg(REG(RCX)), reg(REG(R10)));
    mark(pc, deviations);
}

static void emit_exit_stub(const struct exit *exit) {
    struct link *link = cache_take(sizeof *link);
    link->displacement = exit->displacement;
    link->stub = emit_position();
    patch_branch(link->displacement, link->stub);
    mark(exit->target, 0);
    EMIT(MOV, reg(REG(R11)), imm((int64_t)exit->target));
    EMIT(MOV, reg(REG(R10)), imm((int64_t)link));
    emit_branch(ZYDIS_MNEMONIC_JMP, cache_routes.link_miss);
    struct block *target = cache_find(exit->target);
    if (target) {
        cache_link(link, target);
    }
}

void branch_emit_exits(const struct builder *builder) {
    for (unsigned i = 0; i < builder->exit_count; i++) {
        emit_exit_stub(&builder->exits[i]);
    }
}

void branch_add_lookup_entry(uint64_t pc, enum origin origin) {
    if (!cache_make_room()) {
        return;
    }
    const uint8_t *_Atomic *slot = &cache_routes.lookup[origin][pc % LOOKUP_SLOTS];
    const uint8_t *entry = emit_position();
    uint8_t *mismatch;
    mark(origin, PC_IN_R11);
    branch_emit_comparison(pc, origin, PC_IN_R11, &mismatch);
    patch_branch(mismatch, *slot);
    emit_exit_stub(
        &(struct exit){redirect_target(pc, origin), emit_branch(ZYDIS_MNEMONIC_JMP, NULL)});
    *slot = entry;
}

static void emit_exit(struct builder *builder, ZydisMnemonic mnemonic, uint64_t target) {
    builder->exits[builder->exit_count++] = (struct exit){target, emit_branch(mnemonic, NULL)};
}

void branch_emit_continuation(struct builder *builder, uint64_t pc) {
    mark(pc, 0);
    emit_exit(builder, ZYDIS_MNEMONIC_JMP, pc);
}

static void emit_depth_change(int change) {
    EMIT(LEA, reg(REG(R10D)), mem(8, REG(R10), REG(NONE), 0, change));
    EMIT(MOV, FIELD(2, contexts.depth), reg(REG(R10W)));
}

/*     movzx r10d, word gs:[depth]
 *     mov   r11, return_address
 *     mov   gs:[frames + r10 * 8 + 8], r11
 *     mov   gs:[stack_pointers + r10 * 8 + 8], rsp
 *     lea   r10d, [r10 + 1]
 *     mov   gs:[depth], r10w */
static void emit_shadow_push(const struct instruction *call) {
    EMIT(MOVZX, reg(REG(R10D)), FIELD(2, contexts.depth));
    EMIT(MOV, reg(REG(R11)), imm((int64_t)call->next));
    EMIT(MOV, SHADOW_SLOT(frames), reg(REG(R11)));
    EMIT(MOV, SHADOW_SLOT(stack_pointers), reg(REG(RSP)));
    emit_depth_change(1);
    mark(call->pc, EXTRA_FRAME);
}

static void emit_target_load(const struct instruction *instruction) {
    const ZydisDecodedOperand *target = &instruction->operands[0];
    if (target->type == ZYDIS_OPERAND_TYPE_REGISTER) {
        EMIT(MOV, reg(REG(R11)), program_register(target->reg.value));
    } else {
        emit_address(instruction, target, false);
        EMIT(MOV, reg(REG(R11)), mem(8, REG(R11), REG(NONE), 0, 0));
    }
}

static void emit_return(uint64_t released, enum origin origin) {
    if (released) {
        EMIT(MOV, reg(REG(R11)), mem(8, REG(RSP), REG(NONE), 0, 0));
        EMIT(LEA, reg(REG(RSP)), mem(8, REG(RSP), REG(NONE), 0, (int64_t)released + 8));
    } else {
        EMIT(POP, reg(REG(R11)));
    }
    mark(origin, PC_IN_R11 | EXTRA_FRAME);
    EMIT(MOVZX, reg(REG(R10D)), FIELD(2, contexts.depth));
    emit_depth_change(-1);
    emit_lookup(origin);
}

static void emit_gate_call(uint64_t implementation, uint64_t next) {
    EMIT(MOV, reg(REG(R11)), imm((int64_t)implementation));
    emit_recorder_call(call_gate);
    mark(next, 0);
    emit_stack_restore();
}

void branch_emit_gate(uint64_t pc, uint64_t implementation) {
    mark(pc, 0);
    emit_gate_call(implementation, (uint64_t)gate_return);
    emit_return(0, ORIGIN_HOOK);
}

/*     loop taken
 *     jmp  short next
 * taken:
 *     jmp  target
 * next: */
static void emit_counted(struct builder *builder, const struct instruction *instruction,
                         uint64_t target) {
    emit_bytes(as_pointer(instruction->pc), instruction->info.length);
    uint8_t *taken = emit_position() - 1;
    mark(instruction->next, 0);
    uint8_t *next = emit_short_branch(ZYDIS_MNEMONIC_JMP);
    land_short_branch(taken);
    branch_emit_continuation(builder, target);
    land_short_branch(next);
}

static void emit_program_call(struct builder *builder, const struct instruction *call,
                              uint64_t target) {
    const uint64_t gate = schedule_is_on ? 0 : gate_implementation(target);
    if (gate) {
        /* Without a frame, which would have to be numbered, and a return to look up. */
        emit_gate_call(gate, call->next);
        branch_emit_continuation(builder, call->next);
        return;
    }
    emit_shadow_push(call);
    if (call->operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
        EMIT(PUSH, reg(REG(R11)));
        branch_emit_continuation(builder, target);
    } else {
        emit_target_load(call);
        EMIT(MOV, reg(REG(R10)), imm((int64_t)call->next));
        EMIT(PUSH, reg(REG(R10)));
        emit_lookup(builder->origin);
    }
}

static bool ends_lazy_binding(const struct builder *builder, const struct instruction *jump) {
    return is_register(&jump->operands[0], REG(R11)) && builder->module &&
           builder->module == modules_find(_r_debug.r_brk);
}

void branch_emit(struct builder *builder, const struct instruction *instruction) {
    const uint64_t target = redirect_target(instruction->target, builder->origin);
    mark(instruction->pc, 0);
    switch (instruction->flow) {
    case FLOW_CONDITIONAL:
        emit_exit(builder, instruction->info.mnemonic, target);
        break;
    case FLOW_COUNTED:
        emit_counted(builder, instruction, target);
        break;
    case FLOW_CALL:
        emit_program_call(builder, instruction, target);
        break;
    case FLOW_RETURN:
        emit_return(instruction->info.raw.imm[0].value.u, builder->origin);
        break;
    case FLOW_TRANSACTION:
        /* A transaction may always abort, and logging would make it do so anyway. */
        EMIT(MOV, reg(REG(EAX)), imm(0));
        branch_emit_continuation(builder, instruction->target);
        break;
    default:
        if (instruction->operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
            branch_emit_continuation(builder, target);
        } else if (ends_lazy_binding(builder, instruction)) {
            emit_target_load(instruction);
            emit_service_call(SERVE_BOUND_CALL);
        } else {
            emit_target_load(instruction);
            emit_lookup(builder->origin);
        }
    }
}
