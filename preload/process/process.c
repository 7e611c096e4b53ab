#include "process/process.h"

#include "base/sys.h"
#include "base/text.h"
#include "hooks/redirect.h"
#include "kernel/signal_actions.h"
#include "log/context.h"
#include "log/event.h"
#include "log/folder.h"
#include "native/lifetime.h"
#include "process/modules.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/lifetime.h"
#include "schedule/schedule.h"
#include "translate/cache.h"
#include "translate/decode.h"
#include "translate/entry.h"

#include <cpuid.h>
#include <errno.h>
#include <sys/resource.h>

enum { QUERY_SHADOW_STACK = 0x5005, LARGEST_FIRST_STACK = 1 << 30 };

static bool machine_is_supported(void) {
    unsigned eax = 0;
    unsigned ebx = 0;
    unsigned ecx = 0;
    unsigned edx = 0;
    const unsigned basics = bit_SSE4_2 | bit_OSXSAVE;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || (ecx & basics) != basics ||
        !__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) || !(ebx & bit_BMI2)) {
        stop_recording(TH_GAP_UNSUPPORTED, "this processor lacks BMI2 or XSAVE", 0);
        return false;
    }
    uint64_t shadow_stack = 0;
    if (SYS(SYS_arch_prctl, QUERY_SHADOW_STACK, &shadow_stack) == 0 && shadow_stack) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot run on a hardware shadow stack", 0);
        return false;
    }
    return true;
}

static void log_start(struct thread *thread, uint64_t stack, uint64_t stack_size) {
    stream_put_event(&thread->stream,
                     (struct th_record){.kind = TH_START, .address = stack, .value = stack_size});
}

static bool open_trace(struct thread *thread, bool is_forked) {
    if (!folder_create() || !stream_open(&thread->stream)) {
        return false;
    }
    log_start(thread, thread->stack_base, thread->stack_size);
    const struct th_record process = {.kind = TH_PROCESS,
                                      .detail = (uint8_t)settings.mode,
                                      .size = (uint16_t)text_length(settings.program),
                                      .address = is_forked,
                                      .value = (uint64_t)SYS(SYS_getpid)};
    stream_put_with_payload(&thread->stream, process, settings.program);
    thread_set_handle((uint64_t)__builtin_thread_pointer(), 0);
    return true;
}

static void measure_first_stack(char **argv, uint64_t *base, uint64_t *size) {
    struct rlimit limit = {0};
    SYS(SYS_prlimit64, 0, RLIMIT_STACK, 0, &limit);
    *size = limit.rlim_cur < LARGEST_FIRST_STACK ? limit.rlim_cur : LARGEST_FIRST_STACK;
    *base = round_up((uint64_t)argv, PAGE_BYTES) - *size;
}

static int notice_module(struct dl_phdr_info *info, size_t size, void *thread) {
    (void)size;
    modules_notice(thread, info);
    return 0;
}

static bool start_translator(void) {
    decode_start();
    if (!cache_start()) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot map memory for the code cache", 0);
    }
    return !stop_reason;
}

/* The trace comes last, since each run that a server forks needs one of its own. */
static bool start_scheduled(struct thread *thread) {
    dl_iterate_phdr(notice_module, thread);
    thread->loaded_module = false;
    if (start_translator()) {
        schedule_start(thread);
    }
    if (stop_reason || !open_trace(thread, false)) {
        return false;
    }
    modules_log_all(&thread->stream);
    signal_actions_adopt();
    resume_translated(thread, (uint64_t)gate_return);
    return true;
}

bool process_start(int argc, char **argv, char **environment) {
    redirect_start();
    if (!settings_read(argc > 0 ? argv[0] : NULL, environment) || !machine_is_supported()) {
        return false;
    }
    if (is_sampling()) {
        struct span stack;
        measure_first_stack(argv, &stack.base, &stack.size);
        dl_iterate_phdr(notice_module, NULL);
        sample_start(stack);
        return false;
    }
    struct thread *thread = thread_new();
    if (!thread) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot start", ENOMEM);
        return false;
    }
    thread_adopt(thread);
    measure_first_stack(argv, &thread->stack_base, &thread->stack_size);
    if (settings.mode == TH_MODE_FULL && schedule_attach(environment)) {
        return start_scheduled(thread);
    }
    if (!open_trace(thread, false)) {
        return false;
    }
    dl_iterate_phdr(notice_module, thread);
    thread->loaded_module = false;
    if (settings.mode == TH_MODE_SYNC) {
        native_start(thread);
        return false;
    }
    if (!start_translator()) {
        stream_abandon(&thread->stream);
        return false;
    }
    signal_actions_adopt();
    resume_translated(thread, (uint64_t)gate_return);
    return true;
}

void process_restart_after_fork(struct thread *thread) {
    thread_forget_others(thread);
    stream_after_fork();
    filter_clear(&thread->filter);
    context_forget(&thread->contexts);
    thread->signals.held_count = 0;
    if (!stop_reason && open_trace(thread, true)) {
        modules_log_all(&thread->stream);
    }
    recorder_lock = (struct lock){0};
}

/* The call stack from the program's innermost frame, or all of it if the runtime acts alone. */
static uint32_t program_context(struct thread *thread) {
    const uint32_t whole = context_current(thread);
    const struct context_state *contexts = &thread->contexts;
    for (uint16_t depth = contexts->depth; contexts->frames[depth]; depth--) {
        const struct module *module = modules_find(frame_address(contexts->frames[depth]));
        if (!module || module->origin == ORIGIN_PROGRAM) {
            return frame_context(contexts->frames[depth]);
        }
    }
    return whole;
}

struct thread *process_add_thread(struct thread *parent, uint64_t handle, uint64_t stack,
                                  uint64_t stack_size) {
    lock_take(&recorder_lock);
    struct thread *child = stop_reason ? NULL : thread_new();
    if (!child) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot follow another thread", ENOMEM);
    } else if (!stream_open(&child->stream)) {
        thread_retire(child);
        child = NULL;
    } else {
        child->stack_base = stack;
        child->stack_size = stack_size;
        thread_set_handle(handle, child->stream.thread);
        if (parent) {
            event_log_record(parent, (struct th_record){.kind = TH_FORK,
                                                        .context = program_context(parent),
                                                        .value = child->stream.thread});
        }
        log_start(child, stack, stack_size);
    }
    lock_drop(&recorder_lock);
    return child;
}

void process_remove_thread(struct thread *thread) {
    stream_finish(&thread->stream);
    lock_take(&recorder_lock);
    stream_release_tail(&thread->stream);
    thread_retire(thread);
    lock_drop(&recorder_lock);
}

void process_finish(void) {
    lock_take(&recorder_lock);
    for (struct thread *thread = thread_first(); thread; thread = thread->next) {
        lock_take(&thread->stream.lock);
    }
    const uint64_t cut = stream_take_cut();
    bool finished = !stop_reason;
    for (struct thread *thread = thread_first(); thread && finished; thread = thread->next) {
        finished = stream_finish_at(&thread->stream, cut);
    }
    if (finished) {
        stream_remove_tails();
        return;
    }
    /* Some logs may be cut and others not, so what their tails still gain must not be trusted. */
    for (struct thread *thread = thread_first(); thread; thread = thread->next) {
        if (thread->stream.capacity) {
            thread->stream.tail.header->gap = stop_reason ? stop_reason : TH_GAP_OUT_OF_MEMORY;
        }
    }
}
