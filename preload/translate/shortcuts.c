#include "translate/shortcuts.h"

#include "translate/tuning.h"

#include <tracehook/streak.h>

#define ELEMENT(size, array, type, check, field)                                                   \
    FIELD_AT(size,                                                                                 \
             offsetof(struct thread, array) + (check)->tuned->slot * sizeof(type) +                \
                 offsetof(type, field),                                                            \
             REG(NONE), REG(NONE), 0)
#define SPAN(size, check, field) ELEMENT(size, filter.spans.slots, struct span_slot, check, field)
#define STREAK(size, check, field) ELEMENT(size, filter.streaks, struct streak, check, field)

bool has_shortcuts(const struct check *check) { return check->tuned && check->tuned->slot; }

static bool has_streak(const struct check *check) { return check->tuned && check->tuned->stride; }

static bool is_on_trial(const struct check *check) {
    return has_shortcuts(check) && check->tuned->is_on_trial;
}

static void emit_address_again(const struct check *check) {
    emit_address(check->instruction, check->operand, check->saves_flags);
}

static void emit_key(void) {
    EMIT(MOVZX, reg(REG(R10D)), FIELD(2, contexts.depth));
    EMIT(ADD, reg(REG(R11)),
         FIELD_AT(8, offsetof(struct thread, contexts.frames), REG(NONE), REG(R10), 8));
    EMIT(ADD, reg(REG(R11)), FIELD(8, stream.era));
}

static void emit_stride_count(const struct check *check) {
    emit_key();
    EMIT(MOV, reg(REG(R10)), reg(REG(R11)));
    EMIT(SUB, reg(REG(R10)), STREAK(8, check, key));
    EMIT(MOV, STREAK(8, check, key), reg(REG(R11)));
    EMIT(CMP, reg(REG(R10D)), STREAK(4, check, step));
    EMIT(MOV, STREAK(4, check, step), reg(REG(R10D)));
    uint8_t *differs = emit_short_branch(ZYDIS_MNEMONIC_JNZ);
    EMIT(INC, STREAK(4, check, repeats));
    EMIT(MOV, STREAK(4, check, stride), reg(REG(R10D)));
    land_short_branch(differs);
    emit_address_again(check);
}

/*     (r11 becomes the key)
 *     cmp r11, gs:[streak.next]
 *     jne broken
 *     mov r10, gs:[streak.record]
 *     cmp word [r10 + value], limit
 *     jae broken
 *     add r11, stride
 *     mov gs:[streak.next], r11
 *     add dword [r10 + value], TH_STREAK_STEP */
static void emit_streak(struct check *check) {
    const int32_t stride = check->tuned->stride;
    const int64_t value = offsetof(struct th_record, value);
    emit_key();
    EMIT(CMP, reg(REG(R11)), STREAK(8, check, next));
    check->streak_broken[0] = emit_branch(ZYDIS_MNEMONIC_JNZ, emit_position());
    EMIT(MOV, reg(REG(R10)), STREAK(8, check, record));
    EMIT(CMP, mem(2, REG(R10), REG(NONE), 0, value), imm(th_streak_limit(stride)));
    check->streak_broken[1] = emit_branch(ZYDIS_MNEMONIC_JNB, emit_position());
    EMIT(ADD, reg(REG(R11)), imm(stride));
    EMIT(MOV, STREAK(8, check, next), reg(REG(R11)));
    EMIT(ADD, mem(4, REG(R10), REG(NONE), 0, value), imm(TH_STREAK_STEP));
    if (is_on_trial(check)) {
        EMIT(INC, SPAN(4, check, misses));
    }
}

/* Leaves the carry set if the access is in the span. */
static void emit_span(const struct check *check) {
    EMIT(SUB, reg(REG(R11)), SPAN(8, check, start));
    EMIT(CMP, reg(REG(R11)), SPAN(8, check, reach));
}

void shortcuts_emit(struct check *check) {
    if (is_on_trial(check)) {
        emit_stride_count(check);
    }
    if (has_streak(check)) {
        emit_streak(check);
    } else {
        emit_span(check);
        check->outside_span = emit_branch(ZYDIS_MNEMONIC_JNB, emit_position());
    }
}

/* A lap ends when 16 bits wrap. */
void shortcuts_emit_count(struct check *check) {
    if (is_on_trial(check)) {
        EMIT(INC, SPAN(4, check, runs));
    }
    if (!check->tuned || !check->tuned->counts) {
        return;
    }
    if (is_on_trial(check)) {
        EMIT(CMP, SPAN(2, check, runs), imm(0));
    } else {
        const uint64_t counter = (hash_word(check->instruction->pc) >> 32) % WARMTH_COUNTERS;
        EMIT(INC, FIELD_AT(2, offsetof(struct thread, filter.warmth) + counter * sizeof(uint16_t),
                           REG(NONE), REG(NONE), 0));
    }
    check->lap_ended = emit_branch(ZYDIS_MNEMONIC_JZ, emit_position());
    check->after_count = emit_position();
}

void shortcuts_emit_fallback(struct check *check) {
    if (has_streak(check)) {
        patch_branch(check->streak_broken[0], emit_position());
        patch_branch(check->streak_broken[1], emit_position());
        emit_address_again(check);
        emit_span(check);
        emit_branch(ZYDIS_MNEMONIC_JB, check->rejoin);
    } else {
        patch_branch(check->outside_span, emit_position());
    }
    EMIT(ADD, reg(REG(R11)), SPAN(8, check, start));
}

void shortcuts_emit_hit(const struct check *check) {
    EMIT(DEC, SPAN(2, check, countdown));
    emit_branch(ZYDIS_MNEMONIC_JNS, check->rejoin);
    emit_address_again(check);
    emit_service(SERVE_LEARN_SPAN, (uint64_t)check->tuned);
    emit_branch(ZYDIS_MNEMONIC_JMP, check->rejoin);
}

void shortcuts_emit_miss(const struct check *check) {
    if (is_on_trial(check)) {
        EMIT(INC, SPAN(4, check, misses));
    }
    if (has_streak(check)) {
        EMIT(DEC, STREAK(4, check, abstentions));
        uint8_t *abstains = emit_branch(ZYDIS_MNEMONIC_JNS, emit_position());
        emit_address_again(check);
        emit_service(SERVE_START_STREAK, (uint64_t)check->tuned);
        emit_branch(ZYDIS_MNEMONIC_JMP, check->rejoin);
        patch_branch(abstains, emit_position());
    }
}

void shortcuts_emit_lap_end(const struct check *check) {
    if (check->lap_ended) {
        patch_branch(check->lap_ended, emit_position());
        emit_service(SERVE_END_LAP, (uint64_t)check->tuned);
        emit_branch(ZYDIS_MNEMONIC_JMP, check->after_count);
    }
}
