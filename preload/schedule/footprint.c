#include "schedule/footprint.h"

#include "schedule/spins.h"
#include "schedule/survey.h"
#include "schedule/tribes.h"

enum { MERGE_REACH = 12, LARGEST_TOUCH = 1 << 20 };

/* The step being written, or NULL. */
static struct th_step *current;
/* Where the touches of the latest step of the schedule begin, and the step that opened the sections
 * that are pending. They differ from `current` within an atomic section. */
static uint32_t first_own_touch;
static struct th_step *opening;

static void add_step(const struct actor *actor, uint16_t flags) {
    struct th_result *result = &stage.exchange->result;
    current = NULL;
    if (result->step_count == TH_MAX_STEPS || !actor_bit(actor)) {
        raise_doubt(TH_DOUBT_TOO_LARGE);
    } else if (!(result->doubts & TH_DOUBT_TOO_LARGE)) {
        current = &stage.exchange->steps[result->step_count];
        *current = (struct th_step){.position = result->steps - 1,
                                    .enabled = survey.eligible,
                                    .held = survey.held,
                                    .first_touch = result->touch_count,
                                    .thread = (uint16_t)actor->number,
                                    .flags = flags};
        result->step_count++;
    }
    first_own_touch = result->touch_count;
}

void footprint_begin_step(const struct actor *actor) {
    if (!footprint_is_wanted()) {
        return;
    }
    first_own_touch = stage.exchange->result.touch_count;
    if (spins_are_in_mercy()) {
        current = NULL;
        return;
    }
    if (tribes_exclude() && current) {
        opening = opening ? opening : current;
        if (current->thread == actor->number && survey.eligible == actor_bit(actor) &&
            tribes_is_alone(actor)) {
            return;
        }
        opening->flags |= TH_STEP_IS_GLOBAL | TH_STEP_EXCLUDES;
        /* Who may run depends on whether the tribe can, which no footprint shows. */
        current->flags |= tribes_admit(actor) ? 0 : TH_STEP_IS_GLOBAL;
    } else if (opening) {
        if (current && current != opening) {
            current->flags |= TH_STEP_IS_GLOBAL;
        }
        opening = NULL;
    }
    add_step(actor, survey.is_forced ? TH_STEP_IS_FORCED : 0);
    if (tribes_exclude() && !tribes_admit(actor)) {
        footprint_flag(TH_STEP_IS_GLOBAL | TH_STEP_EXCLUDES);
    }
}

static bool merge(struct th_touch *touch, uint64_t address, uint64_t size, unsigned flags) {
    if (touch->flags != flags || address > touch->address + touch->size ||
        address + size < touch->address || touch->size > LARGEST_TOUCH) {
        return false;
    }
    const uint64_t old_end = touch->address + touch->size;
    touch->address = address < touch->address ? address : touch->address;
    touch->size =
        (uint32_t)((address + size > old_end ? address + size : old_end) - touch->address);
    return true;
}

void footprint_touch(uint64_t address, uint64_t size, unsigned flags) {
    struct th_exchange *exchange = stage.exchange;
    if (!footprint_is_wanted() || !current || !size) {
        return;
    }
    const uint32_t count = exchange->result.touch_count;
    if (size > LARGEST_TOUCH || count == TH_MAX_TOUCHES || address >= TH_ADDRESS_LIMIT) {
        footprint_flag(TH_STEP_IS_GLOBAL);
        return;
    }
    /* Only the first thing that a step does can keep it from being taken. */
    if (count != current->first_touch) {
        flags &= ~(unsigned)(TH_NEEDS_EXCLUSIVE | TH_NEEDS_SHARED);
    }
    for (uint32_t i = count;
         flags <= TH_TOUCH_WRITES && i > first_own_touch && count - i < MERGE_REACH; i--) {
        if (merge(&exchange->touches[i - 1], address, size, flags)) {
            return;
        }
    }
    exchange->touches[count] = (struct th_touch){address, (uint32_t)size, flags};
    exchange->result.touch_count++;
}

void footprint_only_read(void) {
    if (footprint_is_wanted() && first_own_touch + 1 == stage.exchange->result.touch_count) {
        stage.exchange->touches[first_own_touch].flags &= ~(uint32_t)TH_TOUCH_WRITES;
    }
}

void footprint_flag(enum th_step_flag flag) {
    if (footprint_is_wanted() && current) {
        current->flags |= (uint16_t)flag;
    }
}

void footprint_expect(const struct actor *actor, struct th_touch touch) {
    if (footprint_is_wanted() && actor_bit(actor)) {
        stage.exchange->result.awaited[actor->number] = touch;
    }
}
