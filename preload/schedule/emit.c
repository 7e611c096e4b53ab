/* Decides where steps begin. In front of such an instruction:
 *     lea r11, [address]      ; if it has one
 *     mov r10, site
 *     service SERVE_STEP
 * The logging that follows is that of any recording. */
#include "schedule/actor.h"
#include "schedule/leeway.h"
#include "schedule/schedule.h"
#include "schedule/site.h"
#include "translate/check.h"

#include "translate/irregular.h"

#define REPEATS (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE)

static void emit_site(struct builder *builder, const struct instruction *instruction,
                      struct step_site description, const ZydisDecodedOperand *operand,
                      bool may_bypass) {
    struct step_site *site = cache_take(sizeof *site);
    *site = description;
    site->pc = instruction->pc;
    site->length = instruction->info.length;
    site->offset =
        (uint32_t)(builder->module ? site->pc - builder->module->start : site->pc % 4096);
    mark(instruction->pc, 0);
    uint8_t *bypass =
        may_bypass ? leeway_emit(instruction->pc, site_is_update(site) ? 2 : 1) : NULL;
    if (operand && operand->type == ZYDIS_OPERAND_TYPE_REGISTER) {
        EMIT(MOV, reg(REG(R11)), program_register(operand->reg.value));
    } else if (operand) {
        emit_address(instruction, operand, false);
    }
    emit_service(SERVE_STEP, (uint64_t)site);
    if (bypass) {
        patch_branch(bypass, emit_position());
    }
    builder->loaded = 0;
}

static bool is_scattered(const struct instruction *instruction,
                         const ZydisDecodedOperand *operand) {
    const ZydisDecodedInstruction *info = &instruction->info;
    return operand->mem.type == ZYDIS_MEMOP_TYPE_VSIB || info->mnemonic == ZYDIS_MNEMONIC_XLAT ||
           (info->meta.category == ZYDIS_CATEGORY_BITBYTE && info->operand_count_visible == 2 &&
            instruction->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER);
}

/* Only the exhaustive search needs to know what the C library and the monitors touch. The loader
 * binds a call for whichever thread makes it first, which changes nothing for the program. */
static bool follows_library(const struct builder *builder) {
    return stage.exchange->plan.wants_steps && builder->module &&
           builder->module != modules_find(_r_debug.r_brk) &&
           builder->module != modules_find((uint64_t)schedule_emit);
}

static bool is_library_access(const struct builder *builder, const struct instruction *instruction,
                              const ZydisDecodedOperand *operand) {
    return operand->type == ZYDIS_OPERAND_TYPE_MEMORY && operand->mem.base != REG(RSP) &&
           operand->mem.segment != REG(FS) &&
           (operand->mem.base == REG(RBP)
                ? operand->mem.type == ZYDIS_MEMOP_TYPE_MEM && operand->actions &&
                      operand->visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN
                : check_is_shared(builder, instruction, operand));
}

/* Whether the instruction's only access is a plain one that has run often. */
static bool is_routine(const struct builder *builder, unsigned position) {
    const struct instruction *instruction = &builder->instructions[position];
    unsigned count = 0;
    for (unsigned i = 0; i < instruction->info.operand_count; i++) {
        count += check_is_shared(builder, instruction, &instruction->operands[i]);
    }
    return builder->logs_accesses && !builder->cold[position] && count == 1 &&
           !irregular_applies(instruction);
}

static void emit_accesses(struct builder *builder, unsigned position) {
    const struct instruction *instruction = &builder->instructions[position];
    const bool is_program = builder->origin == ORIGIN_PROGRAM;
    const ZydisDecodedInstruction *info = &instruction->info;
    bool continues = false;
    /* Sources come last among the operands, and are read first. */
    for (unsigned i = info->operand_count; i-- > 0;) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (!(is_program ? check_is_shared : is_library_access)(builder, instruction, operand)) {
            continue;
        }
        const struct step_site site = {.form = is_program ? SITE_ACCESS : SITE_LIBRARY_ACCESS,
                                       .size = operand->size / 8U,
                                       .reads = operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ,
                                       .writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE,
                                       .is_locked = info->attributes & ZYDIS_ATTRIB_HAS_LOCK ||
                                                    info->mnemonic == ZYDIS_MNEMONIC_XCHG,
                                       .is_repeated = info->attributes & REPEATS,
                                       .is_scattered = is_scattered(instruction, operand),
                                       .continues = continues};
        emit_site(builder, instruction, site, site.is_scattered ? NULL : operand,
                  is_routine(builder, position) && !site.is_locked);
        continues = true;
    }
}

/* The first call through the PLT jumps back to its head, which pushes a word of the call table.
 * That must be no step, or it would matter which thread calls first. */
static bool leads_to_loader(const struct builder *builder, uint64_t target) {
    static struct instruction head;
    return target >= builder->floor && decode_instruction(target, builder->limit, &head) &&
           head.info.mnemonic == ZYDIS_MNEMONIC_PUSH && head.rip_relative;
}

static void emit_control(struct builder *builder, const struct instruction *instruction) {
    const ZydisDecodedOperand *target = &instruction->operands[0];
    const bool is_indirect = (instruction->flow == FLOW_JUMP || instruction->flow == FLOW_CALL) &&
                             target->type != ZYDIS_OPERAND_TYPE_IMMEDIATE;
    struct step_site site = {.is_in_stub =
                                 instruction->flow == FLOW_JUMP && instruction->rip_relative};
    if (is_indirect) {
        site.form =
            target->type == ZYDIS_OPERAND_TYPE_REGISTER ? SITE_JUMP : SITE_JUMP_THROUGH_MEMORY;
    } else if (instruction->flow == FLOW_RETURN) {
        site.form = SITE_RETURN;
    } else if (instruction->info.mnemonic == ZYDIS_MNEMONIC_PAUSE) {
        site.form = SITE_PAUSE;
    } else if (instruction->info.mnemonic == ZYDIS_MNEMONIC_RDTSC) {
        site.form = SITE_TICKS;
    } else if (instruction->info.mnemonic == ZYDIS_MNEMONIC_RDTSCP) {
        site.form = SITE_TICKS_AND_CORE;
    } else if (instruction->flow == FLOW_JUMP && instruction->target <= instruction->pc &&
               !leads_to_loader(builder, instruction->target)) {
        site.form = SITE_LOOP;
    } else {
        return;
    }
    emit_site(builder, instruction, site, is_indirect ? target : NULL, site.form == SITE_LOOP);
}

void schedule_emit(struct builder *builder, unsigned position) {
    if (builder->origin == ORIGIN_PROGRAM) {
        emit_accesses(builder, position);
        emit_control(builder, &builder->instructions[position]);
    } else if (follows_library(builder)) {
        emit_accesses(builder, position);
    }
}
