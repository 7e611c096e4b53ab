#include "schedule/leeway.h"

#include "schedule/spins.h"
#include "schedule/strategy.h"
#include "translate/builder.h"

/* A thread's first steps are all watched. After those, some of each period are, which is enough to
 * tell that it has begun to spin. */
enum { WATCHED_AT_FIRST = 1 << 11, PERIOD = 1 << 15, WATCHED_IN_PERIOD = 3 * ROUND_STEPS };

/* The owner's is in the exchange, where it outlasts a crash. */
static struct th_leeway own;
static struct th_leeway *leeway = &own;

/*     mov   r11, rcx
 *     mov   ecx, gs:[muted]
 *     jrcxz counts
 *     jmp   done                ; the allocator takes no steps
 * counts:
 *     mov   r10, [leeway]
 *     mov   rcx, [r10 + left]
 *     jrcxz spent               ; these two for each step
 *     lea   rcx, [rcx - 1]
 *     mov   [r10 + left], rcx
 * done:
 *     mov   rcx, r11
 *     jmp   past the service
 * spent:
 *     mov   rcx, r11 */
uint8_t *leeway_emit(uint64_t pc, unsigned steps) {
    const struct operand left = mem(8, REG(R10), REG(NONE), 0, offsetof(struct th_leeway, left));
    uint8_t *spent[2] = {0};
    EMIT(MOV, reg(REG(R11)), reg(REG(RCX)));
    mark(pc, PARKED_IN_R11 | borrowed(RCX));
    EMIT(MOV, reg(REG(ECX)), FIELD(4, muted));
    uint8_t *counts = emit_short_branch(ZYDIS_MNEMONIC_JRCXZ);
    uint8_t *done = emit_short_branch(ZYDIS_MNEMONIC_JMP);
    land_short_branch(counts);
    EMIT(MOV, reg(REG(R10)), imm((int64_t)&leeway));
    EMIT(MOV, reg(REG(R10)), mem(8, REG(R10), REG(NONE), 0, 0));
    EMIT(MOV, reg(REG(RCX)), left);
    for (unsigned i = 0; i < steps; i++) {
        spent[i] = emit_short_branch(ZYDIS_MNEMONIC_JRCXZ);
        EMIT(LEA, reg(REG(RCX)), mem(8, REG(RCX), REG(NONE), 0, -1));
    }
    EMIT(MOV, left, reg(REG(RCX)));
    land_short_branch(done);
    EMIT(MOV, reg(REG(RCX)), reg(REG(R11)));
    uint8_t *bypass = emit_branch(ZYDIS_MNEMONIC_JMP, emit_position());
    for (unsigned i = 0; i < steps; i++) {
        land_short_branch(spent[i]);
    }
    EMIT(MOV, reg(REG(RCX)), reg(REG(R11)));
    mark(pc, 0);
    return bypass;
}

void leeway_restart(void) {
    own = (struct th_leeway){.left = UINT64_MAX};
    leeway = &own;
}

void leeway_limit(void) {
    leeway = stage.is_owner ? &stage.exchange->result.leeway : &own;
    *leeway = (struct th_leeway){0};
}

void leeway_grant(struct actor *actor) {
    const uint64_t phase = actor->rounds.all_steps % PERIOD;
    if (!steps_count()) {
        leeway_restart();
    } else if (actor->rounds.all_steps >= WATCHED_AT_FIRST && phase >= WATCHED_IN_PERIOD &&
               is_plain_step(actor->step.kind) && !stage.is_stale && spins_is_productive(actor)) {
        const uint64_t free = strategy_free_steps();
        leeway->granted = leeway->left = free < PERIOD - phase ? free : PERIOD - phase;
    }
}

uint64_t leeway_settle(void) {
    const uint64_t used = leeway->granted ? leeway->granted - leeway->left : 0;
    if (stage.is_owner) {
        th_settle_leeway(stage.exchange);
    }
    *leeway = (struct th_leeway){0};
    return used;
}
