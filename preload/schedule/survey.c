#include "schedule/survey.h"

#include "base/sys.h"
#include "kernel/signals.h"
#include "schedule/interrupts.h"
#include "schedule/scheduler.h"
#include "schedule/spins.h"
#include "schedule/timers.h"
#include "schedule/tribes.h"
#include "schedule/virtual_time.h"
#include "schedule/waits.h"

#include <time.h>

enum { MILLISECOND = 1000 * 1000 };
/* How long virtual time keeps pace with real time, for the outside world to act. */
enum { BYSTANDER_GRACE_MS = 5, TIMEOUT_GRACE_MS = 250, PROCESS_GRACE_MS = 2000 };
/* How much later than in the explored run the outside world may act in a replay. */
enum { REPLAY_GRACE_MS = 10000 };
/* After so many holds with nothing new, a loop is taken to wait for a sleeper. */
enum { POLITE_HOLDS = 16, BUSY_HOLDS = 4096 };

/* Under random schedules, short sleeps together hold up a thread that could run for no longer. So
 * they cannot add up to a long time-out. */
#define LONGEST_DELAY (3 * SECOND / 2)

struct survey survey;
static uint64_t latest_haste;

typedef bool actor_test(const struct actor *actor);

static bool is_ready(const struct actor *actor) { return actor->standing == READY; }

static bool is_hasty(const struct actor *actor) {
    return actor->standing == TIMED && actor->wait.is_short && stage.exchange->plan.is_hasty &&
           actor->wait.deadline <= latest_haste;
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

static bool resume_held(bool has_alternative) {
    bool resumed = false;
    FOR_EACH_ACTOR(actor) {
        const uint32_t most = actor->rounds.is_polite ? POLITE_HOLDS : BUSY_HOLDS;
        if (actor->standing == HELD && (!has_alternative || actor->rounds.holds < most)) {
            spins_resume(actor);
            resumed = true;
        }
    }
    return resumed;
}

static bool waits_outside(const struct actor *actor) {
    return actor->wait.kind != TH_WAITS_NOT && actor->wait.is_outside;
}

static bool outside_matters(void) { return stage.has_children || any(waits_outside); }

/* How many milliseconds the outside world gets before the deadline, which may be a sleeper's. */
static uint64_t grace_for(uint64_t deadline, const struct actor *sleeper) {
    if (!outside_matters()) {
        return 0;
    }
    if (deadline == NO_DEADLINE) {
        return UINT64_MAX;
    }
    const uint64_t left = time_left(deadline) / MILLISECOND + 1;
    const uint64_t most = stage.has_children                   ? PROCESS_GRACE_MS
                          : !sleeper || waits_outside(sleeper) ? TIMEOUT_GRACE_MS
                                                               : BYSTANDER_GRACE_MS;
    return left < most ? left : most;
}

static void look_outside(void) {
    raise_doubt(TH_DOUBT_OUTSIDE);
    signals_hold(thread_self());
    stage.syscall_count++;
    interrupts_poll();
    waits_recount_children();
}

static void wait_a_moment(void) {
    const struct timespec moment = {.tv_nsec = MILLISECOND};
    signals_hold(thread_self());
    SYS(SYS_nanosleep, &moment, 0);
    look_outside();
}

static bool is_spinning(const struct actor *actor) { return actor->standing == SPINNING; }

static bool awaits_a_change(const struct actor *actor) {
    return is_spinning(actor) && actor->rounds.watch_count;
}

static bool elect_at_once(const struct actor *favourite) {
    latest_haste = NO_DEADLINE;
    FOR_EACH_ACTOR(actor) {
        if (actor == favourite && actor->rounds.verdict != READY) {
            spins_resume(actor);
        }
        actor->standing = spins_verdict(actor);
        if (actor->wait.kind != TH_WAITS_NOT && actor->standing != SPINNING) {
            const enum standing waiting = waits_standing(actor);
            actor->standing = waiting == BLOCKED || actor->standing == READY ? waiting : HELD;
        }
        if (actor->standing != READY) {
            actor->ready_since = time_now();
        } else if (stage.exchange->plan.strategy == TH_BY_PRIORITY &&
                   actor->ready_since + LONGEST_DELAY < latest_haste) {
            latest_haste = actor->ready_since + LONGEST_DELAY;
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

/* Whether the plan shows that the outside world had ended this thread's wait by now. A long
 * time-out cannot have, while another thread could run. */
static bool is_overdue(const struct actor *favourite) {
    if (!favourite || favourite->wait.kind == TH_WAITS_NOT ||
        !(stage.has_children || waits_outside(favourite))) {
        return false;
    }
    const bool others_can_run = elect_at_once(favourite);
    return favourite->standing == BLOCKED ||
           (favourite->standing == TIMED && !favourite->wait.is_short && others_can_run);
}

bool survey_actors(const struct actor *favourite) {
    for (unsigned waited = 0; waited < REPLAY_GRACE_MS && is_overdue(favourite); waited++) {
        wait_a_moment();
    }
    survey = (struct survey){0};
    if (stage.pending_signals) {
        interrupts_poll();
    }
    /* A strict plan says when timers expire. */
    if (!favourite && timers_deadline(true) <= time_now()) {
        return false;
    }
    for (uint64_t waited = 0; !elect_at_once(favourite);) {
        struct actor *sleeper = earliest_sleeper();
        uint64_t deadline = timers_deadline(sleeper != NULL);
        sleeper = sleeper && sleeper->wait.deadline <= deadline ? sleeper : NULL;
        deadline = sleeper ? sleeper->wait.deadline : deadline;
        if (resume_held(deadline != NO_DEADLINE) || spins_show_mercy(deadline != NO_DEADLINE)) {
            /* The loop may be waiting for a thread that waits for the outside world. */
            if (outside_matters()) {
                look_outside();
            }
            continue;
        }
        if (waited++ < grace_for(deadline, sleeper)) {
            wait_a_moment();
        } else if (sleeper || (favourite && favourite->standing == TIMED)) {
            elect(is_hasty, sleeper);
            survey.is_forced = sleeper && !is_hasty(sleeper);
            return true;
        } else if (deadline != NO_DEADLINE) {
            return false;
        } else {
            scheduler_halt(any(awaits_a_change) ? TH_ENDS_SPINNING
                           : any(is_spinning)   ? TH_ENDS_AT_LIMIT
                                                : TH_ENDS_IN_DEADLOCK);
        }
    }
    return true;
}
