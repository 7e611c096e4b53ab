#include "schedule/waits.h"

#include "base/sys.h"
#include "kernel/signals.h"
#include "log/context.h"
#include "schedule/descriptors.h"
#include "schedule/footprint.h"
#include "schedule/interrupts.h"
#include "schedule/peek.h"
#include "schedule/scheduler.h"
#include "schedule/sites.h"
#include "schedule/spins.h"
#include "schedule/virtual_time.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/wait.h>

/* In the C library's objects. */
enum { KIND_TYPE = 3, KIND_ROBUST = 16, KIND_INHERITS = 32, KIND_PROTECTS = 64 };
enum { PRIORITY_CEILING_SHIFT = 19, WRITE_LOCKED = 2, READERS_SHIFT = 3 };

/* A thread may be held up for this long at any point, so a shorter sleep orders nothing. */
#define LONGEST_SHORT_WAIT SECOND

static uint32_t word_at(uint64_t address) { return (uint32_t)peek(address, sizeof(uint32_t)); }

#define FIELD_OF(type, object, field) word_at((object) + offsetof(type, __data.field))

/* Whether locking returns at once, be it with an error. */
static bool mutex_is_open(uint64_t mutex, int32_t tid) {
    const uint32_t kind = FIELD_OF(pthread_mutex_t, mutex, __kind);
    uint32_t word = word_at(mutex);
    uint32_t owner = FIELD_OF(pthread_mutex_t, mutex, __owner);
    if (kind & (KIND_ROBUST | KIND_INHERITS)) {
        owner = word &= FUTEX_TID_MASK;
    } else if (kind & KIND_PROTECTS) {
        word %= 1U << PRIORITY_CEILING_SHIFT;
    }
    const bool checks_owner = (kind & KIND_TYPE) == PTHREAD_MUTEX_RECURSIVE ||
                              (kind & KIND_TYPE) == PTHREAD_MUTEX_ERRORCHECK;
    return !word || (checks_owner && owner == (uint32_t)tid);
}

/* Whether the thread could take the object now. A `tid` of -1 stands for any other thread. */
static bool is_open(enum th_wait kind, uint64_t object, int32_t tid) {
    switch (kind) {
    case TH_WAITS_FOR_MUTEX:
        return mutex_is_open(object, tid);
    case TH_WAITS_TO_READ:
    case TH_WAITS_TO_WRITE:
        if (word_at(object) & WRITE_LOCKED) {
            return FIELD_OF(pthread_rwlock_t, object, __cur_writer) == (uint32_t)tid;
        }
        return kind == TH_WAITS_TO_READ || word_at(object) >> READERS_SHIFT == 0;
    case TH_WAITS_FOR_SPINLOCK:
        return (int32_t)word_at(object) > 0;
    case TH_WAITS_FOR_SEMAPHORE:
        return word_at(object) > 0;
    case TH_WAITS_TO_JOIN:
        return word_at(object) == 0;
    default:
        return false;
    }
}

static bool child_has_changed(const struct syscall_state *call) {
    const int32_t target = (int32_t)call->argument[0];
    siginfo_t info = {0};
    const uint64_t flags = WNOHANG | WNOWAIT;
    const long result =
        call->number == SYS_waitid
            ? SYS(SYS_waitid, target, call->argument[1], &info, call->argument[3] | flags)
            : SYS(SYS_waitid,
                  target > 0     ? P_PID
                  : target == -1 ? P_ALL
                                 : P_PGID,
                  target < 0 ? -(long)target : target, &info,
                  (uint32_t)call->argument[2] | WEXITED | flags);
    return result != 0 || info.si_pid != 0;
}

static bool is_over(struct actor *actor) {
    struct wait *wait = &actor->wait;
    switch (wait->kind) {
    case TH_WAITS_ON_FUTEX:
        /* Another process wakes it only in the kernel. */
        return wait->is_over || wait->credit ||
               (stage.has_children &&
                word_at(wait->object) != (uint32_t)actor->thread->syscall.argument[2]);
    case TH_WAITS_FOR_DESCRIPTOR:
    case TH_WAITS_FOR_CHILD:
        if (wait->tested_at != stage.syscall_count) {
            const struct syscall_state *call = &actor->thread->syscall;
            wait->tested_at = stage.syscall_count;
            wait->is_over = wait->kind == TH_WAITS_FOR_CHILD ? child_has_changed(call)
                                                             : descriptors_are_ready(call);
        }
        return wait->is_over;
    case TH_WAITS_IN_KERNEL:
        return actor->has_returned;
    default:
        return wait->is_over || wait->credit ||
               is_open(wait->kind, wait->object, actor->thread->tid);
    }
}

static bool is_interrupted(const struct actor *actor) {
    return (actor->is_cancelled && actor->wait.is_cancellable) ||
           (actor->sent_signals | stage.pending_signals) & actor->wait.signals;
}

enum standing waits_standing(struct actor *actor) {
    if (is_over(actor) || is_interrupted(actor) || actor->wait.deadline <= time_now()) {
        return READY;
    }
    return actor->wait.deadline == NO_DEADLINE ? BLOCKED : TIMED;
}

static bool waits_on(const struct actor *actor, enum th_wait kind, uint64_t object) {
    return actor->wait.kind == kind && actor->wait.object == object && !actor->wait.is_over;
}

uint32_t waits_count(enum th_wait kind, uint64_t object) {
    uint32_t count = 0;
    FOR_EACH_ACTOR(actor) { count += waits_on(actor, kind, object); }
    return count;
}

uint32_t waits_wake(enum th_wait kind, uint64_t object, uint32_t count, uint32_t bitset) {
    uint32_t waiters = 0;
    uint32_t promised = 0;
    FOR_EACH_ACTOR(actor) {
        if (waits_on(actor, kind, object) && actor->wait.bitset & bitset) {
            waiters++;
            promised = actor->wait.credit > promised ? actor->wait.credit : promised;
        }
    }
    const uint32_t asleep = waiters > promised ? waiters - promised : 0;
    FOR_EACH_ACTOR(actor) {
        if (waits_on(actor, kind, object) && actor->wait.bitset & bitset) {
            actor->wait.is_over = count >= asleep;
            actor->wait.credit = count >= asleep ? 0 : actor->wait.credit + count;
        }
    }
    footprint_touch(object, sizeof(uint32_t), TH_TOUCH_WRITES);
    return count < asleep ? count : asleep;
}

uint32_t waits_move(uint64_t from, uint64_t to, uint32_t count) {
    uint32_t moved = 0;
    FOR_EACH_ACTOR(actor) {
        if (waits_on(actor, TH_WAITS_ON_FUTEX, from) && moved < count) {
            /* Waking early is allowed, and does no harm to one that had a wake-up coming. */
            actor->wait.is_over = actor->wait.credit != 0;
            actor->wait.object = actor->wait.credit ? from : to;
            moved += !actor->wait.credit;
        }
    }
    footprint_flag(TH_STEP_IS_GLOBAL);
    return moved;
}

/* Takes the oldest wake-up that it may. Those who have waited less cannot have had that one. */
static void spend_credit(const struct actor *actor) {
    const struct wait *wait = &actor->wait;
    FOR_EACH_ACTOR(other) {
        if (other != actor && waits_on(other, wait->kind, wait->object) &&
            other->wait.credit >= wait->credit) {
            other->wait.credit--;
        }
    }
}

static unsigned state_of(enum th_wait kind, uint64_t object) {
    const bool is_rwlock = kind == TH_WAITS_TO_READ || kind == TH_WAITS_TO_WRITE;
    if (kind > TH_WAITS_TO_JOIN) {
        return 0;
    }
    return (is_open(is_rwlock ? TH_WAITS_TO_WRITE : kind, object, -1) ? 0
                                                                      : TH_CLOSED_TO_EXCLUSIVE) |
           (is_rwlock && !is_open(TH_WAITS_TO_READ, object, -1) ? TH_CLOSED_TO_SHARED : 0);
}

void waits_touch(enum th_wait kind, uint64_t object) {
    if (footprint_is_wanted()) {
        footprint_touch(object, sizeof(uint32_t), TH_TOUCH_WRITES | state_of(kind, object));
    }
}

static struct th_touch awaited_touch(const struct wait *wait) {
    const bool may_give_up = wait->is_short || wait->deadline <= time_now();
    const unsigned needs = may_give_up                      ? 0
                           : wait->kind == TH_WAITS_TO_READ ? TH_NEEDS_SHARED
                                                            : TH_NEEDS_EXCLUSIVE;
    if (wait->kind == TH_WAITS_FOR_DESCRIPTOR) {
        return (struct th_touch){KERNEL_OBJECT, 1, TH_TOUCH_WRITES | needs};
    }
    /* Those that one broadcast has woken do not compete. */
    if (!wait->object || !footprint_is_wanted() || (wait->is_over && !may_give_up)) {
        return (struct th_touch){0};
    }
    return (struct th_touch){wait->object, sizeof(uint32_t),
                             (wait->is_over ? 0 : TH_TOUCH_WRITES) | needs |
                                 state_of(wait->kind, wait->object)};
}

static enum wait_end conclude(struct actor *actor) {
    struct wait *wait = &actor->wait;
    const struct th_touch touch = awaited_touch(wait);
    footprint_touch(touch.address, touch.size, touch.flags);
    footprint_expect(actor, (struct th_touch){0});
    if (is_over(actor)) {
        if (wait->credit) {
            spend_credit(actor);
        }
        return WAIT_IS_OVER;
    }
    if (is_interrupted(actor)) {
        actor->is_cancelled &= !wait->is_cancellable;
        return WAIT_INTERRUPTED;
    }
    time_advance(actor, wait->deadline);
    return WAIT_TIMED_OUT;
}

enum wait_end waits_await(struct actor *actor, struct wait wait) {
    struct thread *thread = actor->thread;
    const bool is_for_object = wait.kind <= TH_WAITS_TO_JOIN;
    wait.is_short = time_left(wait.deadline) <= LONGEST_SHORT_WAIT;
    wait.tested_at = stage.syscall_count - (wait.kind == TH_WAITS_FOR_CHILD);
    wait.bitset = wait.bitset ? wait.bitset : FUTEX_BITSET_MATCH_ANY;
    /* A wait that is over already needs no mask, and has no time to take a signal. */
    actor->wait = wait;
    if (!is_for_object || !is_over(actor)) {
        signals_hold(thread);
        actor->wait.signals |= ~thread->mask;
    }
    footprint_expect(actor, awaited_touch(&wait));
    if (steps_count() || waits_standing(actor) != READY) {
        const uint64_t caller = frame_address(thread->contexts.frames[thread->contexts.depth]);
        scheduler_step(actor,
                       (struct step){.kind = STEP_WAIT,
                                     .pc = thread->syscall.next - SYSCALL_LENGTH,
                                     .site = actor->step.site + (uint32_t)(caller % PAGE_BYTES),
                                     .size = is_for_object ? sizeof(uint32_t) : 0,
                                     .address = is_for_object ? wait.object : 0});
    }
    if (wait.kind != TH_WAITS_TO_JOIN) {
        sites_note_synchronisation(actor);
    }
    const enum wait_end end = stage.is_abandoned ? WAIT_ABANDONED : conclude(actor);
    if (end == WAIT_TIMED_OUT || wait.kind == TH_WAITS_FOR_TIME) {
        spins_explain_call(actor, is_for_object ? wait.object : 0);
        spins_note_courtesy(actor);
    }
    actor->wait.kind = TH_WAITS_NOT;
    stage.is_stale = true;
    return end;
}

void waits_clear_tid(const struct actor *actor) {
    if (peek_is_possible(actor->tid_address, sizeof(uint32_t))) {
        waits_touch(TH_WAITS_TO_JOIN, actor->tid_address);
        *(uint32_t *)as_pointer(actor->tid_address) = 0;
        waits_wake(TH_WAITS_ON_FUTEX, actor->tid_address, 1, FUTEX_BITSET_MATCH_ANY);
    }
    /* The kernel will now give up its robust locks. */
    uint64_t head = 0;
    size_t size = 0;
    if (footprint_is_wanted() && SYS(SYS_get_robust_list, 0, &head, &size) == 0 && head &&
        peek(head, sizeof head) != head) {
        footprint_flag(TH_STEP_IS_GLOBAL);
    }
}

void waits_recount_children(void) {
    siginfo_t info = {0};
    if (stage.has_children) {
        stage.has_children =
            SYS(SYS_waitid, P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT | __WALL) != -ECHILD;
    }
}
