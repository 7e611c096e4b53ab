#include "schedule/survey.h"

#include "base/sys.h"
#include "kernel/signals.h"
#include "schedule/interrupts.h"
#include "schedule/scheduler.h"
#include "schedule/spins.h"
#include "schedule/tribes.h"
#include "schedule/virtual_time.h"
#include "schedule/waits.h"

#include <time.h>

enum { MILLISECOND = 1000 * 1000 };
/* How long virtual time keeps pace with real time, for the outside world to act. */
enum { BYSTANDER_GRACE_MS = 5, TIMEOUT_GRACE_MS = 250, PROCESS_GRACE_MS = 2000 };
/* After so many holds with nothing new, a loop is taken to wait for a sleeper. */
enum { POLITE_HOLDS = 16, BUSY_HOLDS = 4096 };

struct survey survey;

typedef bool actor_test(const struct actor *actor);

static bool is_ready(const struct actor *actor) { return actor->standing == READY; }

static bool is_hasty(const struct actor *actor) {
    return actor->standing == TIMED && actor->wait.is_short && stage.exchange->plan.is_hasty;
}

static bool can_go(const struct actor *actor) { return is_ready(actor) || is_hasty(actor); }

/* A sleep does not let outsiders into an atomic section. */
static bool can_go_in_section(const struct actor *actor) {
    return tribes_admit(actor) &&
           (can_go(actor) || (actor->standing == TIMED && actor->wait.kind == TH_WAITS_FOR_TIME));
}

static bool any(actor_test *test) {
    FOR_EACH_ACTOR(actor) {
        if (test(actor)) {
            return true;
        }
    }
    return false;
}

static void elect(actor_test *test, const struct actor *also) {
    FOR_EACH_ACTOR(actor) {
        actor->is_eligible = actor == also || test(actor);
        survey.eligible |= actor->is_eligible ? actor_bit(actor) : 0;
        survey.held |= actor->standing == HELD ? actor_bit(actor) : 0;
    }
}

static struct actor *earliest_sleeper(void) {
    struct actor *earliest = NULL;
    FOR_EACH_ACTOR(actor) {
        if (actor->standing == TIMED &&
            (!earliest || actor->wait.deadline < earliest->wait.deadline)) {
            earliest = actor;
        }
    }
    return earliest;
}

static bool resume_held(const struct actor *sleeper) {
    bool resumed = false;
    FOR_EACH_ACTOR(actor) {
        const uint32_t most = actor->rounds.is_polite ? POLITE_HOLDS : BUSY_HOLDS;
        if (actor->standing == HELD && (!sleeper || actor->rounds.holds < most)) {
            spins_resume(actor);
            resumed = true;
        }
    }
    return resumed;
}

static bool waits_outside(const struct actor *actor) {
    return actor->wait.kind != TH_WAITS_NOT && actor->wait.is_outside;
}

/* How many milliseconds the outside world gets before the sleeper's time is up. */
static uint64_t grace_for(const struct actor *sleeper) {
    const bool has_partner = stage.has_children || interrupts_are_expected();
    if (!has_partner && !any(waits_outside)) {
        return 0;
    }
    if (!sleeper) {
        return UINT64_MAX;
    }
    const uint64_t left = (sleeper->wait.deadline - time_now()) / MILLISECOND + 1;
    const uint64_t most = has_partner              ? PROCESS_GRACE_MS
                          : waits_outside(sleeper) ? TIMEOUT_GRACE_MS
                                                   : BYSTANDER_GRACE_MS;
    return left < most ? left : most;
}

static void wait_a_moment(void) {
    const struct timespec moment = {.tv_nsec = MILLISECOND};
    raise_doubt(TH_DOUBT_OUTSIDE);
    signals_hold(thread_self());
    SYS(SYS_nanosleep, &moment, 0);
    stage.syscall_count++;
    interrupts_poll();
    waits_recount_children();
}

static bool is_spinning(const struct actor *actor) { return actor->standing == SPINNING; }

static bool awaits_a_change(const struct actor *actor) {
    return is_spinning(actor) && actor->rounds.watch_count;
}

static bool elect_at_once(const struct actor *favourite) {
    FOR_EACH_ACTOR(actor) {
        if (actor == favourite && actor->rounds.verdict != READY) {
            spins_resume(actor);
        }
        actor->standing = spins_verdict(actor);
        if (actor->wait.kind != TH_WAITS_NOT && actor->standing != SPINNING) {
            const enum standing waiting = waits_standing(actor);
            actor->standing = waiting == BLOCKED || actor->standing == READY ? waiting : HELD;
        }
    }
    if (tribes_exclude() && any(can_go_in_section)) {
        elect(can_go_in_section, NULL);
    } else if (any(is_ready)) {
        elect(can_go, NULL);
    } else {
        return false;
    }
    return true;
}

void survey_actors(const struct actor *favourite) {
    survey = (struct survey){0};
    if (stage.pending_signals) {
        interrupts_poll();
    }
    for (uint64_t waited = 0; !elect_at_once(favourite);) {
        struct actor *sleeper = earliest_sleeper();
        if (resume_held(sleeper) || spins_show_mercy(sleeper != NULL)) {
            continue;
        }
        if (waited++ < grace_for(sleeper)) {
            wait_a_moment();
        } else if (sleeper) {
            elect(is_hasty, sleeper);
            survey.is_forced = !is_hasty(sleeper);
            return;
        } else {
            scheduler_halt(any(awaits_a_change) ? TH_ENDS_SPINNING
                           : any(is_spinning)   ? TH_ENDS_AT_LIMIT
                                                : TH_ENDS_IN_DEADLOCK);
        }
    }
}
