#include "schedule/scheduler.h"

#include "base/memory.h"
#include "base/sys.h"
#include "kernel/signals.h"
#include "process/stop.h"
#include "schedule/debugging.h"
#include "schedule/excursions.h"
#include "schedule/footprint.h"
#include "schedule/leeway.h"
#include "schedule/ranks.h"
#include "schedule/schedule.h"
#include "schedule/spins.h"
#include "schedule/story.h"
#include "schedule/strategy.h"
#include "schedule/survey.h"
#include "schedule/timers.h"
#include "schedule/tribes.h"
#include "schedule/virtual_time.h"
#include "schedule/waits.h"

#include <errno.h>
#include <linux/futex.h>
#include <time.h>

enum { WATCH_NS = 100 * 1000 * 1000 };

struct stage stage;

/* The plan is for the first process that needs one. Any other keeps to the default order. */
static void claim_plan(void) {
    int32_t nobody = 0;
    if (!stage.is_owner) {
        stage.is_owner = __atomic_compare_exchange_n(&stage.exchange->result.owner, &nobody,
                                                     (int32_t)SYS(SYS_getpid), false,
                                                     __ATOMIC_RELAXED, __ATOMIC_RELAXED);
        stage.exchange->result.is_wrapped |=
            stage.is_owner && SYS(SYS_getpgid, 0) != SYS(SYS_getpid);
    }
    if (!stage.is_owner) {
        raise_doubt(TH_DOUBT_OTHER_PROCESS);
    }
}

_Noreturn void scheduler_halt(enum th_ending ending) {
    claim_plan();
    if (stage.is_owner) {
        story_tell_ending(ending);
    }
    stage.exchange->result.ending = (uint8_t)ending;
    debugging_show_halt(ending);
    for (;;) {
        SYS(SYS_kill, SYS(SYS_getpid), SIGKILL);
    }
}

static struct actor *add_actor(struct thread *thread, uint64_t tid_address) {
    struct actor *actor = thread->actor = pages_take(sizeof *actor);
    if (!actor) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot schedule another thread", ENOMEM);
        return NULL;
    }
    actor->thread = thread;
    actor->number = stage.numbers++;
    actor->tid_address = tid_address;
    actor->ready_since = time_now();
    actor->rounds.verdict = READY;
    actor->rounds.patience = stage.exchange->plan.patience;
    ranks_admit(actor);
    struct actor **link = &stage.first;
    while (*link) {
        link = &(*link)->next;
    }
    *link = actor;
    stage.actor_count++;
    stage.is_stale = true;
    return actor;
}

static void unlist(const struct actor *actor) {
    struct actor **link = &stage.first;
    while (*link != actor) {
        link = &(*link)->next;
    }
    *link = actor->next;
    stage.actor_count--;
    stage.is_stale = true;
}

static void release(struct actor *actor) {
    actor->thread->actor = NULL;
    pages_release(actor, sizeof *actor);
}

void scheduler_restart(struct thread *thread, uint64_t tid_address) {
    stage = (struct stage){.exchange = stage.exchange};
    excursions_restart();
    leeway_restart();
    timers_restart();
    tribes_restart();
    strategy_restart();
    struct actor *actor = add_actor(thread, tid_address);
    if (actor) {
        actor->stack_top = thread->stack_base + thread->stack_size;
    }
}

static struct actor *choose(struct actor *current) {
    if (current && !stage.is_stale && current->wait.kind == TH_WAITS_NOT &&
        current->rounds.verdict == READY && strategy_lets_go_on(current)) {
        return current;
    }
    stage.is_stale = false;
    while (strategy_wants_timer() || !survey_actors(strategy_insists_on())) {
        strategy_count_timer(current);
        timers_expire();
    }
    return strategy_choose(current);
}

/* The futex is not private, because the kernel's wake-up at a thread's exit is not. */
static void wake(struct actor *actor) {
    actor->is_parked = false;
    SYS(SYS_futex, &actor->is_parked, FUTEX_WAKE, 1);
}

static void take_over(uint64_t excursion) {
    FOR_EACH_ACTOR(absent) {
        if (absent->excursion == excursion) {
            absent->wait = (struct wait){
                .kind = TH_WAITS_IN_KERNEL, .deadline = NO_DEADLINE, .is_outside = true};
            absent->step = (struct step){.kind = STEP_WAIT, .pc = absent->step.pc};
        }
    }
    raise_doubt(TH_DOUBT_OUTSIDE);
    wake(choose(NULL));
}

/* Parked threads also watch the running one, which may be stuck in the kernel or have left. */
static void stay_parked(void *argument) {
    struct actor *actor = argument;
    const struct timespec interval = {.tv_nsec = WATCH_NS};
    for (uint64_t seen = 0; actor->is_parked;) {
        if (SYS(SYS_futex, &actor->is_parked, FUTEX_WAIT, true, &interval) != -ETIMEDOUT) {
            continue;
        }
        if (stop_reason) {
            raise_doubt(TH_DOUBT_UNSCHEDULED);
            stage.is_abandoned = true;
            return;
        }
        if (excursion_seize(seen)) {
            take_over(seen);
        }
        seen = excursion_current();
    }
}

/* One function, so that a debugger finds the program's stack however soon the next thread stops. */
static void hand_over(void *argument) {
    const struct actor *actor = argument;
    wake(actor->successor);
    stay_parked(argument);
}

static void begin_step(struct actor *actor) {
    if (stage.is_abandoned) {
        return;
    }
    strategy_count_step(actor);
    if (stage.is_owner) {
        story_begin_step(actor);
        footprint_begin_step(actor);
    }
    actor->is_quiet = actor->step.kind == STEP_START;
    actor->ready_since = time_now();
    actor->stack_floor = actor->thread->cpu.reg[RSP];
    spins_begin_step(actor);
    leeway_grant(actor);
}

static void end_step(struct actor *actor) {
    const enum step_kind kind = actor->step.kind;
    const uint64_t unwatched = leeway_settle();
    if (unwatched) {
        spins_skip(actor, unwatched);
        strategy_count_free_steps(unwatched);
    }
    time_count_steps(unwatched + is_plain_step(kind), !is_plain_step(kind));
    const bool changes = spins_end_step(actor);
    if (!changes && (kind == STEP_WRITE || kind == STEP_LOCKED)) {
        footprint_only_read();
    }
    stage.is_stale |= kind > STEP_LOCKED ? kind != STEP_LOOP : changes && stage.spinner_count;
}

struct actor *scheduler_arrive(struct actor *actor, struct step step) {
    scheduler_come_back(actor);
    if (stage.is_abandoned) {
        return actor;
    }
    end_step(actor);
    const enum step_kind previous = actor->step.kind;
    actor->step = step;
    story_arrive(actor, previous);
    spins_arrive(actor);
    strategy_arrive(actor);
    return choose(actor);
}

void scheduler_proceed(struct actor *actor, struct actor *next) {
    if (next != actor) {
        signals_hold(actor->thread);
        actor->is_parked = true;
        actor->successor = next;
        debugging_call_as(actor, hand_over);
    }
    begin_step(actor);
}

void scheduler_go_out(struct actor *actor) {
    if (stage.actor_count > 1) {
        actor->is_parked = true;
        actor->has_returned = false;
        actor->excursion = excursion_open(actor->thread->tid);
    }
}

void scheduler_come_back(struct actor *actor) {
    if (!actor->excursion) {
        return;
    }
    if (!excursion_close(actor->excursion)) {
        signals_hold(actor->thread);
        actor->has_returned = true;
        debugging_call_as(actor, stay_parked);
        begin_step(actor);
        actor->wait.kind = TH_WAITS_NOT;
    }
    actor->excursion = 0;
}

/* A schedule begins with the call that makes the second thread. */
static void begin_first_step(struct actor *actor) {
    actor->step = (struct step){.kind = STEP_CALL};
    leeway_limit();
    survey = (struct survey){.eligible = actor_bit(actor)};
    begin_step(actor);
    actor->is_quiet = true;
}

void schedule_add_thread(struct thread *child, uint64_t tid_address) {
    struct actor *parent = thread_self()->actor;
    if (!is_scheduled(thread_self())) {
        return;
    }
    const bool is_first = !steps_count();
    claim_plan();
    struct actor *actor = add_actor(child, tid_address);
    if (actor) {
        actor->is_parked = true;
        actor->parent = parent->number;
        actor->reach = parent->reach;
        actor->step = (struct step){.kind = STEP_START, .pc = thread_self()->syscall.next};
        if (is_first) {
            begin_first_step(parent);
        }
        footprint_touch(NUMBERING_OBJECT, 1, TH_TOUCH_WRITES);
    }
}

void schedule_confirm_thread(struct thread *child, long tid) {
    if (is_scheduled(child) && !sys_failed(tid)) {
        /* It may be sent a signal before the kernel has run it. */
        child->tid = (int32_t)tid;
    } else if (is_scheduled(child)) {
        unlist(child->actor);
        release(child->actor);
    }
}

void schedule_enter_thread(struct thread *thread) {
    if (thread->actor) {
        thread->actor->stack_top = thread->cpu.reg[RSP];
        debugging_call_as(thread->actor, stay_parked);
        begin_step(thread->actor);
    }
}

void schedule_exit_thread(struct thread *thread) {
    struct actor *actor = thread->actor;
    if (!is_scheduled(thread) || stage.actor_count == 1) {
        return;
    }
    waits_clear_tid(actor);
    tribes_leave(actor);
    unlist(actor);
    strategy_end_turn(TH_TURN_EXITS);
    release(actor);
    /* The kernel wakes the next thread, once it is done with the stack and the robust locks of
     * this one. */
    SYS(SYS_set_tid_address, &choose(NULL)->is_parked);
}
