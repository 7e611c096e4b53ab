#include "translate/tuning.h"

#include "base/sys.h"
#include "log/access.h"
#include "translate/check.h"

/* A span saves about as much as a twelfth of a fallback costs, with its mispredicted branch. */
enum { RUNS_PER_COST = 12, RUNS_PER_MISS = 4, RUNS_PER_RARE_MISS = 64, FEWEST_RUNS = 256 };
/* A streak needs a site that often misses, and that mostly keeps its step. */
enum { RUNS_PER_STREAKY_MISS = 8, RUNS_PER_ODD_STEP = 3, LONGEST_STRIDE = 1 << 20 };
enum { COST_OF_SHORT_STREAK = 16 };
/* The program may move on. So a block gets another trial once its spans have run up such a cost, or
 * after ever longer waits if it has a site without one. */
enum { COST_OF_RETRIAL = 1 << 20, MOST_TRIALS = 8, WAIT_GROWTH = 3 };

struct tuned_site {
    uint32_t slot;
    /* That of every streak in the slot, or 0 if it has had none. */
    int32_t stride;
    bool uses_span;
    bool uses_streak;
    bool hits;
};

struct tuned_block {
    bool is_on_trial;
    uint32_t trials;
    /* In laps of the block's counter. */
    uint32_t wait;
    uint32_t waited;
};

static struct map sites;
static struct map blocks;
/* Slots are never used twice: a thread may still have one armed. Slot 0 stands for none. */
static uint32_t last_slot;

void tuning_forget(void) {
    map_clear(&sites);
    map_clear(&blocks);
}

static struct tuned_site *site_of(const struct check *check, bool creates) {
    const uint64_t key = access_site(check->instruction->pc, check->size, check->side);
    struct tuned_site *site = as_pointer(map_get(&sites, key));
    if (!site && creates && last_slot + 1 < SPAN_SLOTS) {
        site = cache_take(sizeof *site);
        *site = (struct tuned_site){.slot = ++last_slot};
        map_set(&sites, key, (uint64_t)site);
    }
    return site;
}

void tuning_plan(struct builder *builder) {
    const struct tuned_block *known = as_pointer(map_get(&blocks, builder->block->pc));
    const bool is_tunable = !builder->verifies && last_slot + builder->check_count < SPAN_SLOTS;
    const bool is_on_trial = is_tunable && known && known->is_on_trial;
    bool has_counter = !is_tunable || (!is_on_trial && known && known->trials == MOST_TRIALS);
    struct tuned_check *previous = NULL;
    for (unsigned i = 0; i < builder->check_count; i++) {
        struct check *check = &builder->checks[i];
        struct tuned_site *site = site_of(check, is_on_trial);
        const bool uses_span = site && (is_on_trial || site->uses_span || site->uses_streak);
        const bool counts = !has_counter && (is_on_trial || !uses_span);
        check->misses_often = !site || !site->hits;
        if (!uses_span && !counts) {
            continue;
        }
        has_counter |= counts;
        check->tuned = cache_take(sizeof *check->tuned);
        *check->tuned = (struct tuned_check){.site = site,
                                             .block = builder->block,
                                             .slot = uses_span ? site->slot : 0,
                                             .stride = site && site->uses_streak ? site->stride : 0,
                                             .access = check_site(check),
                                             .writes = check->side == FILTER_WRITES,
                                             .is_on_trial = is_on_trial,
                                             .counts = counts};
        if (previous) {
            previous->next = check->tuned;
        }
        previous = check->tuned;
    }
}

/* These need recorder_lock. NULL if the block has been replaced meanwhile. */
static struct tuned_block *tuning_of(const struct block *block) {
    if (cache_find(block->pc) != block) {
        return NULL;
    }
    struct tuned_block *tuned = as_pointer(map_get(&blocks, block->pc));
    if (!tuned && cache_make_room()) {
        tuned = cache_take(sizeof *tuned);
        *tuned = (struct tuned_block){.wait = 1};
        map_set(&blocks, block->pc, (uint64_t)tuned);
    }
    return tuned;
}

static void start_trial(struct tuned_block *tuned, struct block *block) {
    if (tuned->trials < MOST_TRIALS) {
        *tuned = (struct tuned_block){
            .is_on_trial = true, .trials = tuned->trials + 1, .wait = tuned->wait * WAIT_GROWTH};
        cache_drop(block);
    }
}

static void restart_count(struct filter *filter, uint32_t number) {
    struct span_slot *slot = &filter->spans.slots[number];
    slot->runs = slot->misses = slot->cost = filter->streaks[number].repeats = 0;
}

/* Other threads may still run the old translation, so a new stride needs a new slot. */
static bool adopt_stride(struct tuned_site *site, int32_t stride) {
    if (site->stride && site->stride != stride) {
        if (last_slot + 1 == SPAN_SLOTS) {
            return false;
        }
        site->slot = ++last_slot;
    }
    site->stride = stride;
    return true;
}

static void judge(struct tuned_site *site, const struct span_slot *slot,
                  const struct streak *streak) {
    const uint32_t cost = slot->is_on_trial ? slot->cost : 0;
    site->uses_span =
        cost < slot->runs / RUNS_PER_COST && slot->misses < slot->runs / RUNS_PER_MISS;
    site->uses_streak = slot->misses > slot->runs / RUNS_PER_STREAKY_MISS &&
                        streak->repeats > slot->runs - slot->runs / RUNS_PER_ODD_STEP &&
                        th_streak_distance(streak->stride) - 1 < LONGEST_STRIDE &&
                        adopt_stride(site, streak->stride);
    site->hits = site->uses_streak || slot->misses < slot->runs / RUNS_PER_RARE_MISS;
}

static void end_trial(struct filter *filter, struct tuned_block *tuned,
                      const struct tuned_check *first) {
    for (const struct tuned_check *check = first; check; check = check->next) {
        const struct span_slot *slot = &filter->spans.slots[check->slot];
        if (slot->runs >= FEWEST_RUNS) {
            judge(check->site, slot, &filter->streaks[check->slot]);
        }
        restart_count(filter, check->slot);
    }
    tuned->is_on_trial = false;
    cache_drop(first->block);
}

void tuning_end_lap(struct thread *thread, const struct tuned_check *check) {
    lock_take(&recorder_lock);
    struct tuned_block *tuned = tuning_of(check->block);
    if (tuned && check->is_on_trial) {
        end_trial(&thread->filter, tuned, check);
    } else if (tuned && ++tuned->waited >= tuned->wait) {
        start_trial(tuned, check->block);
    }
    lock_drop(&recorder_lock);
}

/* Costs on trial and off it are counted apart. */
static struct span_slot *account_of(struct filter *filter, const struct tuned_check *check) {
    struct span_slot *slot = &filter->spans.slots[check->slot];
    if (slot->is_on_trial != check->is_on_trial) {
        slot->is_on_trial = check->is_on_trial;
        slot->cost = 0;
    }
    return slot;
}

static void retry_if_costly(struct filter *filter, const struct tuned_check *check) {
    if (!check->is_on_trial && filter->spans.slots[check->slot].cost > COST_OF_RETRIAL) {
        restart_count(filter, check->slot);
        lock_take(&recorder_lock);
        struct tuned_block *tuned = tuning_of(check->block);
        if (tuned) {
            start_trial(tuned, check->block);
        }
        lock_drop(&recorder_lock);
    }
}

void tuning_start_streak(struct thread *thread, const struct tuned_check *check, uint64_t address) {
    if (!streak_start(thread, &thread->filter.streaks[check->slot], check->writes, address,
                      check->access, check->stride)) {
        account_of(&thread->filter, check)->cost += COST_OF_SHORT_STREAK;
        retry_if_costly(&thread->filter, check);
    }
}

void tuning_learn(struct thread *thread, const struct tuned_check *check, uint64_t address) {
    struct span_slot *slot = account_of(&thread->filter, check);
    if (check->is_on_trial && slot->cost > UINT16_MAX / RUNS_PER_COST) {
        /* It has already lost. */
        slot->countdown = INT16_MAX;
        return;
    }
    spans_learn(&thread->filter, check->writes, check->slot, address,
                (unsigned)(check->access >> SITE_SIZE_SHIFT));
    retry_if_costly(&thread->filter, check);
}
