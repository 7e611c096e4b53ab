#include "translate/block.h"

#include "base/sys.h"
#include "hooks/gates.h"
#include "process/debugger.h"
#include "process/settings.h"
#include "process/stop.h"
#include "schedule/schedule.h"
#include "translate/branch.h"
#include "translate/check.h"
#include "translate/client_request.h"
#include "translate/cold.h"
#include "translate/irregular.h"
#include "translate/regions.h"
#include "translate/stack_switch.h"

#include <errno.h>
#include <linux/rseq.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_VERIFIED_BYTES = 128, SEQUENCE_REACH = 64, BLOCK_ALIGNMENT = 16 };

static bool is_logging;

bool block_is_logging(void) { return is_logging; }

void block_start_logging(void) {
    if (!is_logging) {
        is_logging = true;
        cache_flush();
    }
}

/* The kernel restarts such a sequence by its address, which it would never see in the cache. It
 * opens by taking the address of a descriptor that points just ahead. */
static bool opens_restartable_sequence(const struct builder *builder,
                                       const struct instruction *instruction) {
    if (instruction->info.mnemonic != ZYDIS_MNEMONIC_LEA || !instruction->rip_relative ||
        !builder->module) {
        return false;
    }
    const uint64_t address = rip_relative_address(instruction);
    const struct rseq_cs *sequence = as_pointer(address);
    return address % _Alignof(struct rseq_cs) == 0 && address >= builder->module->writable_start &&
           address + sizeof *sequence <= builder->module->writable_end &&
           sys_is_readable(address, sizeof *sequence) && sequence->version == 0 &&
           sequence->start_ip - instruction->next < SEQUENCE_REACH &&
           sequence->post_commit_offset < PAGE_BYTES &&
           sequence->abort_ip >= builder->module->code_start &&
           sequence->abort_ip < builder->module->code_end;
}

/* Why the instruction at `pc` cannot be translated, or NULL once it is decoded. */
static const char *take_instruction(struct builder *builder, uint64_t pc) {
    struct instruction *instruction = &builder->instructions[builder->count];
    if (!decode_instruction(pc, builder->limit, instruction)) {
        return "cannot translate the unknown instruction";
    }
    if (instruction->flow == FLOW_UNSUPPORTED ||
        (instruction->uses_gs && builder->origin != ORIGIN_HOOK)) {
        return "cannot translate the far branch or use of %gs";
    }
    /* In production it may also be the kernel's, for a probe. */
    if (instruction->info.mnemonic == ZYDIS_MNEMONIC_INT3 &&
        (is_sampling() || debugger_is_attached())) {
        return "cannot translate the debugger's breakpoint";
    }
    if (opens_restartable_sequence(builder, instruction)) {
        return "cannot translate the restartable sequence";
    }
    builder->count++;
    return NULL;
}

static bool writes_memory(const struct instruction *instruction) {
    for (unsigned i = 0; i < instruction->info.operand_count; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY && operand_side(operand) == FILTER_WRITES &&
            operand->mem.base != REG(RSP)) {
            return true;
        }
    }
    return false;
}

static bool block_goes_on(const struct builder *builder, const struct instruction *last) {
    if (!falls_through(last) || builder->count == MAX_BLOCK_INSTRUCTIONS) {
        return false;
    }
    if (builder->verifies) {
        /* A store may change the very next instruction. */
        return last->flow == FLOW_NEXT && !writes_memory(last) &&
               last->next - builder->instructions[0].pc < MAX_VERIFIED_BYTES;
    }
    /* What follows a loop would be translated again for each way into the loop. */
    return last->flow == FLOW_NEXT || last->target > last->pc;
}

static bool decode_block(struct builder *builder, uint64_t pc) {
    const char *obstacle = take_instruction(builder, pc);
    if (obstacle) {
        stop_recording_at(TH_GAP_UNTRANSLATABLE, obstacle, pc);
        return false;
    }
    /* A later obstacle only ends the block: the program may never get there. */
    const struct instruction *last = builder->instructions;
    while (block_goes_on(builder, last) && !take_instruction(builder, last->next)) {
        last++;
    }
    return true;
}

/* Compares the program's code with what was translated. Returns how many branches it has left in
 * `mismatches`. */
static unsigned emit_verification(const struct builder *builder, uint8_t **mismatches) {
    const uint64_t pc = builder->instructions[0].pc;
    const uint64_t end = builder->instructions[builder->count - 1].next;
    unsigned count = 0;
    unsigned size = 0;
    for (uint64_t address = pc; address < end; address += size) {
        /* Aligned, because the program may have turned alignment checks on. */
        size = sizeof(uint64_t);
        while (address % size || size > end - address) {
            size /= 2;
        }
        uint64_t expected = 0;
        memcpy(&expected, as_pointer(address), size);
        EMIT(MOV, reg(REG(R11)), imm((int64_t)address));
        emit_instruction(size < 4 ? ZYDIS_MNEMONIC_MOVZX : ZYDIS_MNEMONIC_MOV,
                         reg(size < 8 ? REG(R11D) : REG(R11)), mem(size, REG(R11), REG(NONE), 0, 0),
                         NO_OPERAND);
        branch_emit_comparison(expected, pc, 0, &mismatches[count++]);
    }
    return count;
}

static void emit_syscall(struct builder *builder, const struct instruction *instruction) {
    mark(instruction->pc, 0);
    EMIT(MOV, reg(REG(R11D)), imm(builder->origin));
    emit_service(SERVE_SYSCALL, instruction->next);
    EMIT(MOV, reg(REG(R10)), home_of(R10));
    EMIT(SYSCALL);
    mark(instruction->next, SYSCALL_RETURNED);
    emit_service(SERVE_FINISH_SYSCALL, instruction->next);
    branch_emit_continuation(builder, instruction->next);
}

static void emit_instructions(struct builder *builder) {
    const struct instruction *instruction = NULL;
    for (unsigned position = 0; position < builder->count; position++) {
        instruction = &builder->instructions[position];
        if (schedule_is_on) {
            schedule_emit(builder, position);
        }
        check_emit(builder, position);
        if (builder->logs_accesses && irregular_applies(instruction)) {
            irregular_emit(builder, instruction);
        } else if (builder->logs_accesses && builder->cold[position]) {
            cold_emit(builder, instruction, builder->cold[position]);
            stack_switch_emit(builder, instruction);
        } else if (instruction->flow == FLOW_NEXT || instruction->flow == FLOW_FAULT) {
            emit_copy(builder, instruction);
            client_request_emit(builder, instruction);
            stack_switch_emit(builder, instruction);
        } else if (instruction->flow == FLOW_SYSCALL) {
            emit_syscall(builder, instruction);
        } else {
            branch_emit(builder, instruction);
        }
    }
    if (instruction && (falls_through(instruction) || instruction->flow == FLOW_FAULT)) {
        branch_emit_continuation(builder, instruction->next);
    }
}

static void emit_block(struct builder *builder, const struct block *block) {
    uint8_t *mismatches[2 * MAX_VERIFIED_BYTES / sizeof(uint64_t)];
    mark(block->pc, 0);
    const unsigned mismatch_count = builder->verifies ? emit_verification(builder, mismatches) : 0;
    if (builder->logs_accesses) {
        check_plan(builder);
    } else if (builder->origin == ORIGIN_HOOK) {
        check_plan_prefetches(builder);
    }
    emit_instructions(builder);
    check_emit_misses(builder);
    if (mismatch_count) {
        for (unsigned i = 0; i < mismatch_count; i++) {
            patch_branch(mismatches[i], emit_position());
        }
        mark(block->pc, 0);
        EMIT(MOV, reg(REG(R11)), imm((int64_t)block->pc));
        emit_service(SERVE_STALE_BLOCK, (uint64_t)block);
    }
}

static bool begin(struct builder *builder, uint64_t pc) {
    struct region region;
    if (!regions_find(pc, &region)) {
        return false;
    }
    if (!(region.protection & PROT_READ)) {
        stop_recording_at(TH_GAP_UNTRANSLATABLE, "cannot translate the unreadable code", pc);
        return false;
    }
    const struct module *module = modules_find(pc);
    const bool is_module_code = module && pc >= module->code_start && pc < module->code_end;
    builder->module = module;
    builder->origin = module ? module->origin : ORIGIN_PROGRAM;
    builder->verifies = !is_module_code || region.protection & PROT_WRITE;
    builder->floor =
        is_module_code && region.start < module->code_start ? module->code_start : region.start;
    builder->limit =
        is_module_code && region.end > module->code_end ? module->code_end : region.end;
    builder->logs_accesses = is_logging && builder->origin == ORIGIN_PROGRAM;
    builder->prefetches = false;
    builder->loaded = 0;
    builder->count = builder->check_count = builder->exit_count = 0;
    return true;
}

struct block *block_translate(uint64_t pc) {
    static struct builder builder;
    const uint64_t gate = schedule_is_on ? schedule_gate(pc) : gate_implementation(pc);
    if (!begin(&builder, pc) || (!gate && !decode_block(&builder, pc))) {
        return NULL;
    }
    if (!cache_make_room()) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "the code cache is full", 0);
        return NULL;
    }
    code_arena.used = round_up(code_arena.used, BLOCK_ALIGNMENT);
    struct block *block = cache_take(sizeof *block);
    *block = (struct block){.pc = pc,
                            .end = gate ? pc + 1 : builder.instructions[builder.count - 1].next,
                            .entry = emit_position()};
    builder.block = block;
    if (gate) {
        branch_emit_gate(pc, gate);
    } else {
        emit_block(&builder, block);
    }
    if (emit_failed()) {
        stop_recording_at(TH_GAP_UNTRANSLATABLE, "cannot translate the code", pc);
        return NULL;
    }
    if (!cache_add(block, !builder.module)) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot grow the code cache", ENOMEM);
        return NULL;
    }
    branch_emit_exits(&builder);
    return block;
}
