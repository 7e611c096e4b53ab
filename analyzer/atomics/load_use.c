#include "atomics/load_use.h"

#include "atomics/taint.h"
#include "base/pair_table.h"

enum { MOST_STEPS = 2000, LONGEST_PATH = 250, MOST_DEPTH = MOST_CALLERS + 3, MOST_TWINS = 3 };

enum way { WAY_NONE, WAY_TAKEN, WAY_NOT_TAKEN, WAY_COUNT };

/* What has become of the registers that made the load's address. */
enum base { BASE_KEPT, BASE_RELOADED, BASE_MOVED, INDEX_MOVED };

struct path {
    uint64_t address;
    struct taint taint;
    /* Outermost first. The first `recorded` of them are the load's own callers. */
    uint64_t returns[MOST_DEPTH];
    unsigned depth;
    unsigned recorded;
    unsigned length;
    /* At the first branch on the value. */
    enum way way;
    /* It has passed such a branch, and since then nothing that may take a lock. */
    bool is_guarded;
    enum base base;
    /* Since the first branch on the value. */
    bool has_stored;
    /* Since then too: a locked instruction, which may have won the sole right to store. */
    bool has_claimed;
    /* Since then too: a `pause`, which only code that waits has, wherever it looks next. */
    bool has_paused;
};

struct search {
    const struct load_place *place;
    ZydisDecoder decoder;
    struct instruction origin;
    struct load_use use;
    /* A queue, so that near uses are found first. */
    ARRAY(struct path) paths;
    struct pair_table visited;
    /* Each store with a way that leads to it, and those that were guarded there. */
    struct pair_table ways_to_stores;
    ARRAY(uint64_t) guarded_stores;
    /* By way: some path on it loads the place again; some path does anything else. */
    bool loops[WAY_COUNT];
    bool escapes[WAY_COUNT];
    /* The place is stored to before any branch, so no loop merely waits. */
    bool is_rewritten;
    /* Other loads of the same place: a compiler peels the first test off a loop. */
    uint64_t twins[MOST_TWINS];
    size_t twin_count;
};

static bool decode(const struct search *search, uint64_t address, struct instruction *instruction) {
    size_t size = 0;
    const uint8_t *code = search->place->read(search->place->context, address, &size);
    instruction->address = address;
    return code != NULL &&
           ZYAN_SUCCESS(ZydisDecoderDecodeFull(&search->decoder, code, size, &instruction->decoded,
                                               instruction->operands));
}

/* A callee that cannot be followed leads nowhere: another path has stepped over it. */
static void escape(struct search *search, const struct path *path) {
    search->escapes[path->way] |= path->depth == path->recorded;
}

static void go_on(struct search *search, struct path path, uint64_t address) {
    const uint64_t state = (uint64_t)path.depth << 8 | (uint64_t)path.has_paused << 7 |
                           (uint64_t)path.has_claimed << 6 | (uint64_t)path.has_stored << 5 |
                           (uint64_t)path.way << 3 | (uint64_t)path.base << 1 | path.is_guarded;
    const size_t known = search->visited.pairs.count;
    path.address = address;
    if (address == 0 || ++path.length == LONGEST_PATH) {
        escape(search, &path);
    } else if (pair_table_intern(&search->visited, address, taint_hash(&path.taint) + state) ==
               known) {
        ARRAY_PUSH(search->paths, path);
    }
}

static void close_loop(struct search *search, const struct path *path) {
    (path->base < BASE_MOVED || path->has_paused ? search->loops : search->escapes)[path->way] =
        true;
    search->use.may_idle |= path->way != WAY_NONE && path->base < BASE_MOVED && !path->has_stored;
}

static bool names_same_place(const struct search *search, const struct instruction *instruction,
                             unsigned actions) {
    const ZydisDecodedOperand *own = memory_operand(&search->origin);
    const ZydisDecodedOperand *other = memory_operand(instruction);
    if (other == NULL || other->actions != actions || other->mem.base != own->mem.base ||
        other->mem.index != own->mem.index) {
        return false;
    }
    return own->mem.base == ZYDIS_REGISTER_RIP
               ? operand_target(instruction, other) == operand_target(&search->origin, own)
               : other->mem.disp.value == own->mem.disp.value && other->size == own->size;
}

static void note_twin(struct search *search, uint64_t address) {
    for (size_t i = 0; i < search->twin_count; i++) {
        if (search->twins[i] == address) {
            return;
        }
    }
    if (search->twin_count < MOST_TWINS) {
        search->twins[search->twin_count++] = address;
    }
}

/* Unoptimised code loads the base anew in each round, and may add a member's offset. */
static enum base base_after(const struct search *search, enum base base,
                            const struct instruction *instruction) {
    const ZydisDecodedOperandMem *own = &memory_operand(&search->origin)->mem;
    const ZydisDecodedOperand *result = &instruction->operands[0];
    const ZydisDecodedOperand *source = &instruction->operands[1];
    const bool writes = result->type == ZYDIS_OPERAND_TYPE_REGISTER &&
                        (result->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
    const uint64_t written = writes ? register_bit(result->reg.value) : 0;
    if (base == INDEX_MOVED || (written & register_bit(own->index)) != 0) {
        return INDEX_MOVED;
    }
    if ((written & register_bit(own->base)) == 0) {
        return base;
    }
    if (source->type == ZYDIS_OPERAND_TYPE_MEMORY && source->mem.base == own->base) {
        return base == BASE_RELOADED && source->mem.index == ZYDIS_REGISTER_NONE ? base
                                                                                 : BASE_MOVED;
    }
    if ((result->actions & ZYDIS_OPERAND_ACTION_MASK_READ) == 0) {
        return BASE_RELOADED;
    }
    return base == BASE_RELOADED && source->type == ZYDIS_OPERAND_TYPE_IMMEDIATE ? base
                                                                                 : BASE_MOVED;
}

static void follow_call(struct search *search, struct path path, const struct instruction *call) {
    const uint64_t next = call->address + call->decoded.length;
    const struct load_place *place = search->place;
    if (path.depth == path.recorded && path.depth < place->caller_count &&
        place->callers[place->caller_count - 1 - path.depth] == next) {
        close_loop(search, &path);
        return;
    }
    path.is_guarded = false;
    if (path.depth < MOST_DEPTH && taint_has_argument(&path.taint)) {
        struct path callee = path;
        callee.returns[callee.depth++] = next;
        go_on(search, callee, direct_target(call));
    }
    taint_skip_call(&path.taint);
    go_on(search, path, next);
}

static void follow_return(struct search *search, struct path path) {
    if (path.depth > 0) {
        taint_leave_frame(&path.taint, path.depth--);
        path.recorded = path.depth < path.recorded ? path.depth : path.recorded;
        path.is_guarded = false;
        go_on(search, path, path.returns[path.depth]);
    } else {
        escape(search, &path);
    }
}

static void follow_branch(struct search *search, struct path path, const struct instruction *jump) {
    search->use.is_tested |= path.taint.flags;
    const bool is_first_test = path.taint.flags && path.way == WAY_NONE;
    path.is_guarded |= path.taint.flags;
    path.way = is_first_test ? WAY_TAKEN : path.way;
    go_on(search, path, direct_target(jump));
    path.way = is_first_test ? WAY_NOT_TAKEN : path.way;
    go_on(search, path, jump->address + jump->decoded.length);
}

static void follow_plain(struct search *search, struct path path,
                         const struct instruction *instruction) {
    const bool is_origin = path.length == 0;
    if (!is_origin && path.way != WAY_NONE && path.base == BASE_KEPT &&
        path.depth == search->place->caller_count) {
        if (names_same_place(search, instruction, ZYDIS_OPERAND_ACTION_READ)) {
            note_twin(search, instruction->address);
        }
        search->use.is_claimed |=
            path.has_claimed && names_same_place(search, instruction, ZYDIS_OPERAND_ACTION_WRITE);
    }
    search->is_rewritten |= !is_origin && path.way == WAY_NONE && path.base == BASE_KEPT &&
                            path.depth == search->place->caller_count &&
                            names_same_place(search, instruction, ZYDIS_OPERAND_ACTION_WRITE);
    search->use.is_compared_and_swapped |=
        instruction_is_compare_and_swap(instruction) &&
        (path.taint.registers & register_bit(ZYDIS_REGISTER_RAX)) != 0;
    const struct taint_effects effects =
        taint_step(&path.taint, instruction, path.depth, is_origin);
    search->use.is_tested |= effects.dereferences;
    if (effects.stores_taint && !path.has_claimed) {
        ARRAY_PUSH(search->use.stores, instruction->address);
    } else if (effects.stores) {
        pair_table_intern(&search->ways_to_stores, instruction->address, path.way);
        if (path.is_guarded && !path.has_claimed) {
            ARRAY_PUSH(search->guarded_stores, instruction->address);
        }
    }
    search->escapes[path.way] |= effects.stores;
    path.has_stored |= effects.stores && path.way != WAY_NONE;
    path.has_claimed |= instruction_is_locked(instruction) && path.way != WAY_NONE;
    path.has_paused |=
        instruction->decoded.mnemonic == ZYDIS_MNEMONIC_PAUSE && path.way != WAY_NONE;
    path.is_guarded &= !instruction_is_locked(instruction);
    path.base = base_after(search, path.base, instruction);
    go_on(search, path, instruction->address + instruction->decoded.length);
}

static bool jumps_by_taint(const struct path *path, const struct instruction *jump) {
    const ZydisDecodedOperand *target = jump->operands;
    const ZydisRegister name = target->type == ZYDIS_OPERAND_TYPE_REGISTER ? target->reg.value
                               : target->type == ZYDIS_OPERAND_TYPE_MEMORY ? target->mem.base
                                                                           : ZYDIS_REGISTER_NONE;
    return path->length == 0 || (path->taint.registers & register_bit(name)) != 0;
}

static void follow(struct search *search, struct path path) {
    struct instruction instruction;
    if (path.length > 0 && path.address == search->origin.address && path.depth == path.recorded) {
        close_loop(search, &path);
        return;
    }
    if (!decode(search, path.address, &instruction)) {
        escape(search, &path);
        return;
    }
    switch (instruction.decoded.meta.category) {
    case ZYDIS_CATEGORY_CALL:
        search->use.is_tested |= jumps_by_taint(&path, &instruction);
        follow_call(search, path, &instruction);
        break;
    case ZYDIS_CATEGORY_UNCOND_BR:
        search->use.is_tested |= jumps_by_taint(&path, &instruction);
        go_on(search, path, direct_target(&instruction));
        break;
    case ZYDIS_CATEGORY_COND_BR:
        follow_branch(search, path, &instruction);
        break;
    case ZYDIS_CATEGORY_RET:
        follow_return(search, path);
        break;
    default:
        if (instruction.decoded.mnemonic != ZYDIS_MNEMONIC_UD2 &&
            instruction.decoded.mnemonic != ZYDIS_MNEMONIC_INT3) {
            follow_plain(search, path, &instruction);
        }
    }
}

/* A store that both ways lead to does not depend on the branch. */
static void add_guarded_stores(struct search *search) {
    for (size_t i = 0; i < search->guarded_stores.count; i++) {
        const uint64_t store = search->guarded_stores.items[i];
        if (pair_table_find(&search->ways_to_stores, store, WAY_TAKEN) == NO_PAIR ||
            pair_table_find(&search->ways_to_stores, store, WAY_NOT_TAKEN) == NO_PAIR) {
            ARRAY_PUSH(search->use.stores, store);
        }
    }
}

static void search_from(struct search *search, const struct load_place *place, uint64_t address) {
    *search = (struct search){.place = place};
    ZydisDecoderInit(&search->decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    if (!decode(search, address, &search->origin) || memory_operand(&search->origin) == NULL) {
        return;
    }
    struct path first = {.address = address};
    for (size_t i = place->caller_count; i-- > 0;) {
        first.returns[first.depth++] = place->callers[i];
    }
    first.recorded = first.depth;
    ARRAY_PUSH(search->paths, first);
    for (size_t i = 0; i < search->paths.count; i++) {
        if (i < MOST_STEPS) {
            follow(search, search->paths.items[i]);
        } else {
            escape(search, &search->paths.items[i]);
        }
    }
    for (enum way way = WAY_TAKEN; way < WAY_COUNT; way++) {
        search->use.is_polled |= search->loops[way];
        search->use.is_spin |= search->loops[way] && !search->escapes[way] && !search->is_rewritten;
    }
    search->use.may_idle &= !search->is_rewritten;
    add_guarded_stores(search);
    free(search->guarded_stores.items);
    pair_table_free(&search->ways_to_stores);
    free(search->paths.items);
    pair_table_free(&search->visited);
}

struct load_use load_use_find(const struct load_place *place) {
    struct search search;
    search_from(&search, place, place->address);
    for (size_t i = 0; i < search.twin_count && !search.use.is_spin; i++) {
        struct search twin;
        search_from(&twin, place, search.twins[i]);
        search.use.is_polled |= twin.use.is_polled;
        search.use.may_idle |= twin.use.may_idle;
        search.use.is_spin |= twin.use.is_spin;
        free(twin.use.stores.items);
    }
    return search.use;
}
