/* Serves the sites that emit.c has put into translated code, and watches the hooks' gates. */
#include "base/sys.h"
#include "hooks/gates.h"

#include "log/context.h"
#include "process/modules.h"
#include "schedule/debugging.h"
#include "schedule/footprint.h"
#include "schedule/peek.h"
#include "schedule/schedule.h"
#include "schedule/scheduler.h"
#include "schedule/site.h"
#include "schedule/sites.h"
#include "schedule/spins.h"
#include "schedule/tribes.h"
#include "schedule/virtual_time.h"
#include "translate/entry.h"

#include <string.h>

enum { DIRECTION_FLAG = 1 << 10, LARGEST_UPDATE = 16 };
enum { SITE_FRAMES = 10, SITE_FACTOR = 0x01000193 };

/* Without optimisation, every lock of a C++ program is taken in the same few inner frames. */
static uint32_t in_its_callers(const struct thread *thread, uint32_t offset) {
    const struct context_state *contexts = &thread->contexts;
    uint16_t depth = contexts->depth;
    for (int i = 0; i < SITE_FRAMES && contexts->frames[depth]; i++, depth--) {
        offset = offset * SITE_FACTOR + (uint32_t)(contexts->frames[depth] % PAGE_BYTES);
    }
    return offset;
}

static struct step step_at(const struct thread *thread, const struct step_site *site,
                           enum step_kind kind) {
    return (struct step){.kind = kind,
                         .is_in_stub = site->is_in_stub,
                         .pc = site->pc,
                         .site = in_its_callers(thread, site->offset)};
}

static void touch(const struct thread *thread, const struct step_site *site, uint64_t address,
                  bool writes) {
    const uint64_t count = site->is_repeated ? thread->cpu.reg[RCX] : 1;
    const uint64_t size = count < TH_ADDRESS_LIMIT ? count * site->size : TH_ADDRESS_LIMIT;
    if (site->is_scattered) {
        footprint_flag(TH_STEP_IS_GLOBAL);
    } else {
        footprint_touch(thread->cpu.flags & DIRECTION_FLAG ? address + site->size - size : address,
                        size, writes ? TH_TOUCH_WRITES : 0);
    }
}

/* The instruction reads and writes at once. So if others have run since its read, it gets the old
 * value back to work on, and overwrites theirs as it would have. */
static void take_second_half(struct actor *actor, struct step step) {
    struct actor *next = scheduler_arrive(actor, step);
    uint8_t old[LARGEST_UPDATE];
    const bool is_split = next != actor && step.size <= sizeof old && step.size &&
                          peek_is_possible(step.address, step.size);
    if (is_split) {
        memcpy(old, as_pointer(step.address), step.size);
    }
    scheduler_proceed(actor, next);
    for (uint32_t i = 0; is_split && i < step.size && peek_is_possible(step.address + i, 1); i++) {
        uint8_t *byte = as_pointer(step.address + i);
        if (*byte != old[i]) {
            *byte = old[i];
        }
    }
}

static void take_access(struct actor *actor, const struct step_site *site, uint64_t address) {
    struct thread *thread = actor->thread;
    const bool is_plain = !site->is_repeated && !site->is_scattered;
    const bool is_update = site_is_update(site);
    struct step step = step_at(thread, site,
                               site->is_locked              ? STEP_LOCKED
                               : site->writes && !is_update ? STEP_WRITE
                                                            : STEP_READ);
    step.address = is_plain ? address : 0;
    step.size = is_plain ? site->size : 0;
    if (site->continues) {
        spins_obscure_step(actor);
    } else {
        scheduler_step(actor, step);
    }
    if (is_update && !site->continues) {
        touch(thread, site, address, false);
        step.kind = STEP_WRITE;
        take_second_half(actor, step);
    }
    touch(thread, site, address, site->writes);
    sites_note_access(actor, address, site->writes);
}

static bool is_program_code(uint64_t address) {
    const struct module *module = modules_find(address);
    return !module || module->origin == ORIGIN_PROGRAM;
}

/* Whether the thread's routine is returning to the code that will end it. */
static bool ends_routine(const struct actor *actor) {
    const struct context_state *contexts = &actor->thread->contexts;
    for (uint16_t depth = contexts->depth; contexts->frames[depth]; depth--) {
        if (is_program_code(frame_address(contexts->frames[depth]))) {
            return false;
        }
    }
    return actor->number != 0;
}

static void take_step(struct actor *actor, const struct step_site *site, uint64_t value) {
    const struct thread *thread = actor->thread;
    switch ((enum site_form)site->form) {
    case SITE_ACCESS:
        take_access(actor, site, value);
        break;
    case SITE_LIBRARY_ACCESS:
        if (!actor->is_quiet &&
            (value >= actor->stack_floor || value + PAGE_BYTES < thread->cpu.reg[RSP])) {
            touch(thread, site, value, site->writes);
        }
        break;
    case SITE_JUMP_THROUGH_MEMORY:
    case SITE_JUMP:
        if (!is_program_code(site->form == SITE_JUMP ? value : peek(value, sizeof value))) {
            scheduler_step(actor, step_at(thread, site, STEP_CALL));
        }
        break;
    case SITE_RETURN:
        if (!is_program_code(peek(thread->cpu.reg[RSP], sizeof value))) {
            scheduler_step(actor, step_at(thread, site, STEP_RETURN));
            actor->is_quiet = footprint_is_wanted() && ends_routine(actor);
        }
        break;
    case SITE_PAUSE:
    case SITE_LOOP:
        scheduler_step(actor, step_at(thread, site, STEP_LOOP));
        if (site->form == SITE_PAUSE) {
            spins_note_courtesy(actor);
        }
        break;
    case SITE_TICKS:
    case SITE_TICKS_AND_CORE:
        break;
    }
}

static void read_ticks(struct thread *thread, const struct step_site *site) {
    const uint64_t ticks = time_in_ticks();
    thread->cpu.reg[RAX] = (uint32_t)ticks;
    thread->cpu.reg[RDX] = ticks >> 32;
    if (site->form == SITE_TICKS_AND_CORE) {
        thread->cpu.reg[RCX] = 0;
    }
    resume_translated(thread, site->pc + site->length);
}

void schedule_serve_step(struct thread *thread) {
    const struct step_site *site = as_pointer(thread->operand);
    if (thread->muted || !is_scheduled(thread)) {
        return;
    }
    if (site->form == SITE_TICKS || site->form == SITE_TICKS_AND_CORE) {
        read_ticks(thread, site);
    } else if (steps_count()) {
        take_step(thread->actor, site, thread->target);
    }
    debugging_leave_at_end(thread);
}

typedef void event_gate(enum th_kind kind, unsigned detail, uint64_t address, uint64_t value);
typedef void named_gate(enum th_kind kind, const char *name);
typedef void range_gate(const char *function, uint64_t first, size_t first_size, uint64_t second,
                        size_t second_size);

static uint64_t log_event, log_named_event, log_copies, log_reads;

static void note_range(uint64_t address, uint64_t size, bool writes) {
    const struct thread *thread = thread_self();
    if (size && is_scheduled(thread) && !thread->muted && !thread->actor->excursion) {
        footprint_touch(address, size, writes ? TH_TOUCH_WRITES : 0);
        sites_note_access(thread->actor, address, writes);
    }
}

static void watch_event(enum th_kind kind, unsigned detail, uint64_t address, uint64_t value) {
    if (kind == TH_FREE && !(detail & TH_BY_RUNTIME)) {
        note_range(address, value, true);
    }
    ((event_gate *)as_pointer(log_event))(kind, detail, address, value);
}

static void watch_named_event(enum th_kind kind, const char *name) {
    const struct thread *thread = thread_self();
    if (is_scheduled(thread) && (kind == TH_SECTION_OPEN || kind == TH_SECTION_CLOSE)) {
        (kind == TH_SECTION_OPEN ? tribes_open : tribes_close)(thread->actor);
        sites_note_synchronisation(thread->actor);
        stage.is_stale = true;
    }
    ((named_gate *)as_pointer(log_named_event))(kind, name);
}

#define RANGE_WATCH(name, second_writes)                                                           \
    static void watch_##name(const char *function, uint64_t first, size_t first_size,              \
                             uint64_t second, size_t second_size) {                                \
        note_range(first, first_size, false);                                                      \
        note_range(second, second_size, second_writes);                                            \
        ((range_gate *)as_pointer(log_##name))(function, first, first_size, second, second_size);  \
    }

RANGE_WATCH(reads, false)
RANGE_WATCH(copies, true)

uint64_t schedule_gate(uint64_t pc) {
#define WATCH(name)                                                                                \
    { (void (*)(void)) gate_##name, (void (*)(void))watch_##name, &log_##name }
    static const struct {
        void (*gate)(void);
        void (*watcher)(void);
        uint64_t *logger;
    } watches[] = {WATCH(event), WATCH(named_event), WATCH(reads), WATCH(copies)};
    const uint64_t implementation = gate_implementation(pc);
    for (size_t i = 0; i < COUNT_OF(watches); i++) {
        if ((uint64_t)watches[i].gate == pc) {
            *watches[i].logger = implementation;
            return (uint64_t)watches[i].watcher;
        }
    }
    return implementation ? implementation : time_gate(pc);
}
