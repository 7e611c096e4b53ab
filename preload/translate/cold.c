#include "translate/cold.h"

#include "base/sys.h"
#include "log/access.h"
#include "log/context.h"
#include "translate/check.h"
#include "translate/hand_off_sites.h"
#include "translate/irregular.h"
#include "translate/vtable_stores.h"

/* A small program keeps exact order for long. In a large one, most sites are a hot loop's. */
enum { GENEROUS_RUNS = 256, GENEROUS_EVENTS = 1 << 17, FRUGAL_RUNS = 8 };
/* A site that stays at one address may be a flag or an index, and is worth some more. */
enum { REPEATS_OF_A_SITE = 1 << 13, REPEATS_OF_ALL = 1 << 15 };
/* Only a cold site can tell that a store of a vtable pointer is idle. */
enum { IDLE_STORES = 1 << 13 };
/* Ending a footprint costs a record for each of its lines that is touched again. These are the
 * allowances, in lines, for each reason to do so. */
enum { FIRST_RUNS = 4, FOR_FIRST_RUNS = 1 << 17, FOR_STORES = 1 << 15, FOR_HAND_OFFS = 1 << 20 };

/* Threads count without locking: a lost count only prolongs the logging. */
struct cold_site {
    uint32_t runs;
    uint32_t repeats;
    uint64_t address;
    uint8_t first_runs;
    bool hands_off;
};

/* One translation of a site. */
struct cold_use {
    struct cold_site *site;
    struct block *block;
    uint64_t pc;
    uint8_t kind;
    uint8_t size;
    /* Its access_detail(). Only with one is it logged as an event. */
    uint8_t detail;
    struct vtable_store vtable;
};

static struct map sites_by_pc;
static uint32_t generous_events;
static uint32_t all_repeats;
static uint32_t idle_stores;
static uint32_t spent_on_first_runs;
static uint32_t spent_on_stores;
static uint32_t spent_on_hand_offs;

static bool is_cold(const struct cold_site *site) {
    return !site || site->runs < (generous_events < GENEROUS_EVENTS ? GENEROUS_RUNS : FRUGAL_RUNS);
}

void cold_forget(void) {
    map_clear(&sites_by_pc);
    hand_off_sites_forget();
}

/* What clang and rustc make of an atomic load and the store of its result. */
static bool may_fuse_atomics(ZydisMnemonic mnemonic) {
    return mnemonic == ZYDIS_MNEMONIC_ADD || mnemonic == ZYDIS_MNEMONIC_SUB ||
           mnemonic == ZYDIS_MNEMONIC_INC || mnemonic == ZYDIS_MNEMONIC_DEC ||
           mnemonic == ZYDIS_MNEMONIC_AND || mnemonic == ZYDIS_MNEMONIC_OR ||
           mnemonic == ZYDIS_MNEMONIC_XOR || mnemonic == ZYDIS_MNEMONIC_NOT ||
           mnemonic == ZYDIS_MNEMONIC_NEG;
}

uint8_t access_detail(const struct instruction *instruction, const ZydisDecodedOperand *operand) {
    const unsigned size = operand->size / 8U;
    const bool reads = operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ;
    const bool writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    if (size > sizeof(uint64_t) || size & (size - 1) ||
        operand->visibility != ZYDIS_OPERAND_VISIBILITY_EXPLICIT ||
        instruction->info.meta.category == ZYDIS_CATEGORY_X87_ALU) {
        return 0;
    }
    return reads != writes                                ? TH_SCALAR
           : may_fuse_atomics(instruction->info.mnemonic) ? TH_UPDATES
                                                          : 0;
}

const ZydisDecodedOperand *cold_access(const struct builder *builder,
                                       const struct instruction *instruction) {
    if (instruction->flow != FLOW_NEXT || irregular_applies(instruction)) {
        return NULL;
    }
    for (unsigned i = 0; i < instruction->info.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &instruction->operands[i];
        if (check_is_shared(builder, instruction, operand) &&
            operand->visibility == ZYDIS_OPERAND_VISIBILITY_EXPLICIT &&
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
                             .size = (uint8_t)(operand->size / 8),
                             .detail = access_detail(instruction, operand),
                             .vtable = vtable_store_of(builder, instruction)};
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
    /* The locked instruction that took a spin lock costs two events anyway. */
    const bool releases_spin_lock = use->detail == TH_SCALAR && use->kind == TH_STORE &&
                                    thread->cold_address == thread->unfinished_address;
    if (releases_spin_lock || (site->hands_off && spent_on_hand_offs < FOR_HAND_OFFS)) {
        site->runs = 0;
    } else if (use->detail == TH_SCALAR && site->address == thread->cold_address &&
               site->repeats < REPEATS_OF_A_SITE && all_repeats < REPEATS_OF_ALL) {
        site->repeats++;
        all_repeats++;
    } else {
        site->runs++;
        generous_events += generous_events < GENEROUS_EVENTS;
    }
    site->address = thread->cold_address;
}

static bool spend(uint32_t *spent, uint32_t allowance, const struct thread *thread) {
    if (*spent >= allowance) {
        return false;
    }
    *spent += thread->filter.filled_count + 1;
    return true;
}

/* A store may be a release, after which repeats count again. New code may follow a loop whose hot
 * accesses to a flag would otherwise stand for the new code's time too. */
static bool ends_footprint(const struct thread *thread, const struct cold_use *use) {
    struct cold_site *site = use->site;
    const bool is_new = site->first_runs < FIRST_RUNS;
    site->first_runs += is_new;
    if (site->hands_off && spend(&spent_on_hand_offs, FOR_HAND_OFFS, thread)) {
        return true;
    }
    return thread->filter.filled_count > 0 &&
           ((is_new && spend(&spent_on_first_runs, FOR_FIRST_RUNS, thread)) ||
            (use->detail && use->kind == TH_STORE && spend(&spent_on_stores, FOR_STORES, thread)));
}

static void log_use(struct thread *thread, const struct cold_use *use) {
    const uint8_t detail = ends_footprint(thread, use) ? TH_ANEW : 0;
    if (detail) {
        filter_clear(&thread->filter);
    }
    if (use->detail) {
        const struct th_record record = {.kind = use->kind,
                                         .detail = detail | (use->detail & TH_UPDATES),
                                         .context = context_at(thread, use->pc),
                                         .address = thread->cold_address,
                                         .value = use->size};
        hand_off_sites_log(thread, record, &use->site->hands_off);
        return;
    }
    if (detail) {
        stream_put_event(&thread->stream, (struct th_record){.kind = TH_TICK, .detail = detail});
    }
    access_log(thread, use->kind == TH_STORE ? FILTER_WRITES : FILTER_READS, thread->cold_address,
               access_site(use->pc, use->size, 0));
}

void cold_log(struct thread *thread) {
    struct cold_use *use = thread->cold_use;
    if (!use) {
        return;
    }
    thread->cold_use = NULL;
    if (!thread->muted && vtable_store_is_idle(&use->vtable, thread, thread->cold_address)) {
        struct cold_use load = *use;
        load.kind = TH_LOAD;
        log_use(thread, &load);
        if (idle_stores < IDLE_STORES) {
            idle_stores++;
            return;
        }
    } else if (!thread->muted &&
               thread->cold_address - PAGE_BYTES < TH_ADDRESS_LIMIT - 2 * PAGE_BYTES &&
               !context_serves_allocator(thread)) {
        log_use(thread, use);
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
