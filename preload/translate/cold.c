#include "translate/cold.h"

#include "base/sys.h"
#include "log/context.h"
#include "translate/check.h"
#include "translate/irregular.h"

/* A small program keeps exact order for long. In a large one, most sites are a hot loop's. */
enum { GENEROUS_RUNS = 256, GENEROUS_EVENTS = 1 << 17, FRUGAL_RUNS = 8 };
/* A site that stays at one address may be a flag or an index, and is worth some more. */
enum { REPEATS_OF_A_SITE = 1 << 13, REPEATS_OF_ALL = 1 << 15 };

/* Threads count without locking: a lost count only prolongs the logging. */
struct cold_site {
    uint32_t runs;
    uint32_t repeats;
    uint64_t address;
};

/* One translation of a site. */
struct cold_use {
    struct cold_site *site;
    struct block *block;
    uint64_t pc;
    uint8_t kind;
    uint8_t size;
};

static struct map sites_by_pc;
static uint32_t generous_events;
static uint32_t all_repeats;

static bool is_cold(const struct cold_site *site) {
    return !site || site->runs < (generous_events < GENEROUS_EVENTS ? GENEROUS_RUNS : FRUGAL_RUNS);
}

void cold_forget(void) { map_clear(&sites_by_pc); }

bool is_scalar_access(const struct instruction *instruction, const ZydisDecodedOperand *operand) {
    const unsigned size = operand->size / 8U;
    const bool reads = operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ;
    const bool writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    return size <= sizeof(uint64_t) && !(size & (size - 1)) && reads != writes &&
           operand->visibility == ZYDIS_OPERAND_VISIBILITY_EXPLICIT &&
           instruction->info.meta.category != ZYDIS_CATEGORY_X87_ALU;
}

const ZydisDecodedOperand *cold_access(const struct builder *builder,
                                       const struct instruction *instruction) {
    if (instruction->flow != FLOW_NEXT || irregular_applies(instruction)) {
        return NULL;
    }
    for (unsigned i = 0; i < instruction->info.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (check_is_shared(builder, instruction, operand) &&
            is_scalar_access(instruction, operand) &&
            is_cold(as_pointer(map_get(&sites_by_pc, instruction->pc)))) {
            return operand;
        }
    }
    return NULL;
}

static struct cold_site *site_at(uint64_t pc) {
    struct cold_site *site = as_pointer(map_get(&sites_by_pc, pc));
    if (!site) {
        site = cache_take(sizeof *site);
        map_set(&sites_by_pc, pc, (uint64_t)site);
    }
    return site;
}

/*     lea r11, [address]
 *     mov gs:[cold_address], r11
 *     mov r10, use
 *     mov gs:[cold_use], r10
 * The service comes before a store and after a load. */
void cold_emit(struct builder *builder, const struct instruction *instruction,
               const ZydisDecodedOperand *operand) {
    struct cold_use *use = cache_take(sizeof *use);
    *use = (struct cold_use){.site = site_at(instruction->pc),
                             .block = builder->block,
                             .pc = instruction->pc,
                             .kind = operand_side(operand) == FILTER_WRITES ? TH_STORE : TH_LOAD,
                             .size = (uint8_t)(operand->size / 8)};
    mark(instruction->pc, 0);
    emit_address(instruction, operand, false);
    EMIT(MOV, FIELD(8, cold_address), reg(REG(R11)));
    EMIT(MOV, reg(REG(R10)), imm((int64_t)use));
    EMIT(MOV, FIELD(8, cold_use), reg(REG(R10)));
    if (use->kind == TH_STORE) {
        emit_service_call(SERVE_COLD_ACCESS);
    }
    builder->loaded = 0;
    emit_copy(builder, instruction);
    if (use->kind == TH_LOAD) {
        emit_service_call(SERVE_COLD_ACCESS);
    }
}

static void count_run(const struct thread *thread, const struct cold_use *use) {
    struct cold_site *site = use->site;
    if (use->kind == TH_STORE && thread->cold_address == thread->unfinished_address) {
        /* It releases a spin lock, whose locked instruction costs two events anyway. */
        site->runs = 0;
    } else if (site->address == thread->cold_address && site->repeats < REPEATS_OF_A_SITE &&
               all_repeats < REPEATS_OF_ALL) {
        site->repeats++;
        all_repeats++;
    } else {
        site->runs++;
        generous_events += generous_events < GENEROUS_EVENTS;
    }
    site->address = thread->cold_address;
}

void cold_log(struct thread *thread) {
    struct cold_use *use = thread->cold_use;
    if (!use) {
        return;
    }
    thread->cold_use = NULL;
    if (!thread->muted && thread->cold_address - PAGE_BYTES < TH_ADDRESS_LIMIT - 2 * PAGE_BYTES) {
        stream_put_event(&thread->stream, (struct th_record){.kind = use->kind,
                                                             .context = context_at(thread, use->pc),
                                                             .address = thread->cold_address,
                                                             .value = use->size});
    }
    count_run(thread, use);
    if (use->block && !is_cold(use->site)) {
        lock_take(&recorder_lock);
        if (use->block) {
            cache_drop(use->block);
            use->block = NULL;
        }
        lock_drop(&recorder_lock);
    }
}
