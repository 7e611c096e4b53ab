#include "sample/members.h"

#include "base/memory.h"
#include "base/text.h"
#include "log/private_files.h"
#include "sample/clocks.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#define TASKS_FOLDER "/proc/self/task"
/* No kernel ticks more often. */
#define EVERY_TICK (MILLISECOND / 2)

__thread struct member *member_self __attribute__((tls_model("initial-exec")));

static struct member *listed;
static struct member *spare;
static uint64_t listed_count;
static uint64_t stranger_count;

void member_free(struct member *member) {
    member->next = spare;
    spare = member;
}

struct member *member_new(uint32_t number) {
    struct member *batch = spare ? NULL : pages_take(PAGE_BYTES);
    for (size_t i = 0; batch && i < PAGE_BYTES / sizeof *batch; i++) {
        member_free(&batch[i]);
    }
    struct member *member = spare;
    if (member) {
        spare = member->next;
        *member = (struct member){.era = 1,
                                  .slowness = 1,
                                  .number = number,
                                  .tick_timer = NO_TIMER,
                                  .stint_timer = NO_TIMER};
    }
    return member;
}

static void list(struct member *member) {
    member->next = listed;
    if (listed) {
        listed->previous = member;
    }
    listed = member;
    listed_count++;
    stranger_count += member->is_stranger;
}

static struct member *find(int32_t tid) {
    struct member *member = listed;
    while (member && member->tid != tid) {
        member = member->next;
    }
    return member;
}

void member_enrol(struct member *member) {
    member->tid = (int32_t)SYS(SYS_gettid);
    struct member *stranger = stranger_count ? find(member->tid) : NULL;
    if (stranger) {
        member_dismiss(stranger);
    }
    list(member);
    member_self = member;
    member->tick_timer = timer_on_cpu_time(member->tid);
    timer_set(member->tick_timer, 1, EVERY_TICK);
}

void member_dismiss(struct member *member) {
    *(member->previous ? &member->previous->next : &listed) = member->next;
    if (member->next) {
        member->next->previous = member->previous;
    }
    listed_count--;
    stranger_count -= member->is_stranger;
    timer_remove(member->tick_timer);
    timer_remove(member->stint_timer);
    if (member->thread) {
        lock_take(&recorder_lock);
        stream_release_tail(&member->thread->stream);
        thread_retire(member->thread);
        lock_drop(&recorder_lock);
    }
    member_free(member);
}

struct member *members_first(void) {
    return listed;
}

void members_disown_all(void) {
    listed = spare = member_self = NULL;
    listed_count = stranger_count = 0;
}

void members_stop_ticks(void) {
    for (struct member *member = listed; member; member = member->next) {
        const int timer = member->tick_timer;
        member->tick_timer = NO_TIMER;
        timer_remove(timer);
    }
}

static void set_slowness(struct member *member, uint64_t slowness) {
    enum { MOST = 32 };
    member->slowness = slowness < 1 ? 1 : slowness < MOST ? slowness : MOST;
}

/* The timer counts CPU time, and the thread may get only a part of a processor. */
void member_doze(struct member *member, uint64_t now, uint64_t duration) {
    if (atomic_exchange(&member->is_dozing, false)) {
        const uint64_t slowness =
            (now - member->doze_began) / (member->doze_length + LONGEST_TICK / 2);
        set_slowness(member, slowness);
    }
    if (duration) {
        member->doze_began = now;
        member->doze_length = duration / 2 / member->slowness;
        timer_set(member->tick_timer, member->doze_length, EVERY_TICK);
        member->is_dozing = true;
    }
}

void member_summon(const struct member *member) {
    const siginfo_t info = {.si_signo = SUMMONS_SIGNAL, .si_code = SI_QUEUE};
    SYS(SYS_rt_tgsigqueueinfo, sampler.pid, member->tid, SUMMONS_SIGNAL, &info);
}

bool member_is_accounted_for(const struct member *member, uint64_t window) {
    switch (member->standing) {
    case STANDING_OUTSIDE:
        return member_is_parked(member);
    case STANDING_RUNNING:
        return member->window == window;
    default:
        return true;
    }
}

/* A clock that differs from one reading to the next is that of a thread on a processor. */
static enum roll call_member(struct member *member, uint64_t window) {
    const uint64_t first = clock_of_thread(member->tid);
    if (first != member->cpu_time) {
        member->moved_by = window;
        member->cpu_time = clock_of_thread(member->tid);
    }
    if (member->moved_by == window && atomic_exchange(&member->is_dozing, false)) {
        timer_set(member->tick_timer, 1, EVERY_TICK);
        set_slowness(member, 4 * member->slowness);
        return ROLL_SOME_DOZING;
    }
    if (first != member->cpu_time) {
        return ROLL_SOME_ROAMING;
    }
    return member->moved_by == window && !member->is_stranger ? ROLL_SOME_EXPECTED : ROLL_ALL_STILL;
}

enum roll members_call_roll(uint64_t window) {
    enum roll roll = ROLL_ALL_STILL;
    for (struct member *member = listed, *next; member; member = next) {
        next = member->next;
        if (member_is_accounted_for(member, window)) {
            member->cpu_time = 0;
            continue;
        }
        const enum roll own = call_member(member, window);
        if (member->cpu_time) {
            roll = own > roll ? own : roll;
        } else {
            member_dismiss(member);
        }
    }
    return roll;
}

bool members_kept_still(uint64_t window) {
    for (const struct member *member = listed; member; member = member->next) {
        if (!member_is_accounted_for(member, window) &&
            (!member->cpu_time || clock_of_thread(member->tid) != member->cpu_time)) {
            return false;
        }
    }
    return true;
}

uint64_t members_crowd(uint64_t window) {
    const uint64_t slowness = member_self ? member_self->slowness : 1;
    uint64_t count = 0;
    for (const struct member *member = listed; member && count < slowness; member = member->next) {
        count += member->standing == STANDING_WAITING || member->standing == STANDING_RUNNING ||
                 member->moved_by == window;
    }
    return count ? count : 1;
}

static long list_strangers(void *unused) {
    (void)unused;
    const long folder = SYS(SYS_open, TASKS_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) {
        return 0;
    }
    const long own_tid = SYS(SYS_gettid);
    _Alignas(struct dirent64) char entries[PAGE_BYTES] = {0};
    for (long size; (size = SYS(SYS_getdents64, folder, entries, sizeof entries)) > 0;) {
        for (long at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(entries + at);
            const char *name = entry->d_name;
            const int32_t tid = (int32_t)text_parse_number(&name, 10);
            const bool is_new = tid && tid != own_tid && !find(tid) && clock_of_thread(tid);
            struct member *stranger = is_new ? member_new(TH_NO_THREAD) : NULL;
            if (stranger) {
                stranger->tid = tid;
                stranger->is_stranger = true;
                list(stranger);
            }
            at += entry->d_reclen;
        }
    }
    return SYS(SYS_close, folder);
}

/* The folder has a link for each thread, which spares us reading it. */
bool members_add_strangers(void) {
    enum { OTHER_LINKS = 2 };
    struct stat status = {0};
    const uint64_t before = listed_count;
    if (SYS(SYS_stat, TASKS_FOLDER, &status) == 0 && status.st_nlink != before + OTHER_LINKS) {
        run_with_private_files(list_strangers, NULL, -1);
    }
    return listed_count > before;
}
