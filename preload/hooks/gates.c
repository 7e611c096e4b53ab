#include "hooks/gates.h"

#include "base/sys.h"
#include "kernel/descriptors.h"
#include "log/access.h"
#include "log/context.h"
#include "log/event.h"
#include "process/modules.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/gates.h"

static void serve_event(enum th_kind kind, unsigned detail, uint64_t address, uint64_t value) {
    event_log(thread_self(), kind, detail, address, value);
}

static void serve_named_event(enum th_kind kind, const char *name) {
    uint64_t number = 0;
    for (const char *letter = name; *letter; letter++) {
        number = hash_word(number ^ number >> 32) + (uint8_t)*letter;
    }
    /* Names that are addresses in this library lie below the limit, so these cannot collide. */
    number |= TH_ADDRESS_LIMIT;
    context_define_name(thread_self(), number, name);
    event_log(thread_self(), kind, 0, number, 0);
}

static void serve_alloc(const void *block, size_t requested, size_t usable) {
    struct thread *thread = thread_self();
    const size_t slack = usable > requested ? usable - requested : 0;
    const bool slack_fits = slack <= UINT16_MAX;
    event_log_record(thread, (struct th_record){.kind = TH_ALLOC,
                                                .size = slack_fits ? (uint16_t)slack : 0,
                                                .context = context_current(thread),
                                                .address = (uint64_t)block,
                                                .value = slack_fits ? requested : usable});
}

static void serve_reads(const char *function, const void *first, size_t first_size,
                        const void *second, size_t second_size) {
    access_log_call(thread_self(), function, (uint64_t)first, first_size, FILTER_READS,
                    (uint64_t)second, second_size);
}

static void serve_copies(const char *function, const void *source, size_t source_size,
                         const void *destination, size_t destination_size) {
    access_log_call(thread_self(), function, (uint64_t)source, source_size, FILTER_WRITES,
                    (uint64_t)destination, destination_size);
}

static uint32_t serve_thread_number(uint64_t handle) {
    if (is_sampling()) {
        return ANY_THREAD;
    }
    lock_take(&recorder_lock);
    const uint32_t number = thread_number_of(handle);
    lock_drop(&recorder_lock);
    return number;
}

static int32_t serve_tid(void) { return thread_self()->tid; }

static void serve_expect_stack(size_t size) { thread_self()->next_stack_size = size; }

static void serve_make_room(void) {
    enum { MARGIN = 256 };
    stream_reserve(&thread_self()->stream, MARGIN);
}

static void serve_module(const struct dl_phdr_info *info) {
    lock_take(&recorder_lock);
    modules_notice(thread_self(), info);
    lock_drop(&recorder_lock);
}

/* The lock itself orders nothing, but whoever finds a library loaded comes after its constructors.
 */
static void serve_loader_lock(bool taken) {
    struct thread *thread = thread_self();
    const uint64_t channel = channel_named(CHANNEL_LOADER, 0, 0);
    if (taken) {
        thread->loader_locks++;
        event_log(thread, TH_ACQUIRE, TH_CHANNEL, channel, 0);
    } else if (thread->loader_locks && --thread->loader_locks == 0 && thread->loaded_module) {
        thread->loaded_module = false;
        event_log(thread, TH_RELEASE, TH_CHANNEL, channel, 0);
    }
}

static void serve_give_up(const char *cause) { stop_recording(TH_GAP_UNSUPPORTED, cause, 0); }

uint64_t gate_implementation(uint64_t pc) {
#define GATE(name)                                                                                 \
    { (void (*)(void)) gate_##name, (void (*)(void))serve_##name }
    static void (*const gates[][2])(void) = {GATE(event),  GATE(named_event),  GATE(alloc),
                                             GATE(reads),  GATE(copies),       GATE(thread_number),
                                             GATE(tid),    GATE(expect_stack), GATE(make_room),
                                             GATE(module), GATE(loader_lock),  GATE(give_up)};
    for (size_t i = 0; i < COUNT_OF(gates); i++) {
        if ((uint64_t)gates[i][0] == pc) {
            return (uint64_t)gates[i][1];
        }
    }
    return 0;
}
