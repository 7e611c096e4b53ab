#include "schedule/story.h"

#include "log/context.h"
#include "process/modules.h"

static void add_frame(struct th_place *place, uint64_t frame) {
    if (!modules_is_own(frame)) {
        place->frames[place->depth++] = frame;
    }
}

static void locate(const struct actor *actor, struct th_place *place) {
    const struct context_state *contexts = &actor->thread->contexts;
    place->thread = actor->number;
    place->wait = actor->rounds.verdict == SPINNING ? TH_WAITS_SPINNING : actor->wait.kind;
    place->depth = 0;
    if (actor->step.pc && !actor->step.is_in_stub) {
        add_frame(place, actor->step.pc + 1);
    }
    for (uint16_t depth = contexts->depth;
         contexts->frames[depth] && place->depth < TH_PLACE_FRAMES; depth--) {
        add_frame(place, frame_address(contexts->frames[depth]));
    }
}

static struct th_told_turn *turn_to_tell(void) {
    const uint32_t turn = stage.exchange->result.turn_count - 1;
    return stage.is_owner && stage.exchange->plan.wants_story && turn < TH_TOLD_TURNS
               ? &stage.exchange->told[turn]
               : NULL;
}

void story_arrive(const struct actor *actor, enum step_kind previous) {
    struct th_told_turn *told = turn_to_tell();
    if (!told) {
        return;
    }
    const bool only_led_here = previous == STEP_CALL && actor->step.kind == STEP_WAIT;
    if (!only_led_here && previous != STEP_START && previous != STEP_LOOP) {
        told->after = told->at;
    }
    locate(actor, &told->at);
}

void story_begin_step(const struct actor *actor) {
    struct th_told_turn *told = turn_to_tell();
    if (told && stage.exchange->taken[told - stage.exchange->told].steps == 1) {
        told->after.depth = 0;
        locate(actor, &told->at);
    }
}

void story_tell_ending(enum th_ending ending) {
    struct th_result *result = &stage.exchange->result;
    FOR_EACH_ACTOR(actor) {
        if (ending != TH_ENDS_UNFIT && result->stuck_count < TH_SET_THREADS) {
            locate(actor, &stage.exchange->stuck[result->stuck_count++]);
        }
    }
}
