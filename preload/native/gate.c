#include "native/gate.h"

#include "base/sys.h"
#include "hooks/gates.h"
#include "log/context.h"
#include "native/frees.h"
#include "native/lifetime.h"
#include "native/unwind.h"
#include "process/stop.h"

#include <signal.h>

/* The most that one call appends: its contexts, a name and the event. */
enum { RECORDS_PER_CALL = 2 * MAX_UNWOUND_FRAMES };

struct request {
    struct thread *thread;
    struct gate_call call;
    /* NULL for a call without a stack. */
    const struct frame_registers *from;
    uint64_t result;
};

static inline uint64_t serve(const struct gate_call *call) {
    typedef uint64_t implementation(uint64_t, uint64_t, uint64_t, uint64_t);
    const uint64_t *argument = call->argument;
    return ((implementation *)as_pointer(gate_implementation(call->gate)))(
        argument[0], argument[1], argument[2], argument[3]);
}

static void serve_as_recorder(void *argument) {
    struct request *request = argument;
    if (request->from) {
        unwind_thoroughly(request->thread, *request->from);
    } else {
        context_replace(&request->thread->contexts, NULL, 0);
    }
    stream_reserve(&request->thread->stream, RECORDS_PER_CALL);
    request->result = serve(&request->call);
}

static void give_up(void *thread) {
    stop_recording(TH_GAP_UNSUPPORTED, "a signal handler synchronises and does not return", 0);
    stream_abandon(&((struct thread *)thread)->stream);
}

static void defer(struct thread *thread, const struct gate_call *call) {
    const uint32_t index = __atomic_fetch_add(&thread->native.deferred_count, 1, __ATOMIC_RELAXED);
    if (index < MAX_DEFERRED_CALLS) {
        thread->native.deferred[index] = *call;
    } else {
        native_run(thread, give_up, thread);
    }
}

static void serve_deferred(void *argument) {
    struct thread *thread = argument;
    struct native_state *state = &thread->native;
    for (uint32_t i = 0; i < state->deferred_count && i < MAX_DEFERRED_CALLS; i++) {
        serve_as_recorder(&(struct request){.thread = thread, .call = state->deferred[i]});
    }
    state->deferred_count = 0;
}

/* A handler that left by longjmp has abandoned the call that it interrupted. */
static bool interrupts_call(const struct thread *thread, uint64_t frame) {
    stack_t alternate = {0};
    return frame < thread->native.busy_at ||
           (SYS(SYS_sigaltstack, 0, &alternate) == 0 && alternate.ss_flags & SS_ONSTACK);
}

static inline void catch_up(struct thread *thread) {
    if (thread->native.deferred_count) {
        native_run(thread, serve_deferred, thread);
    }
}

static inline void log_call(struct request *request) {
    struct thread *thread = request->thread;
    const struct stream *stream = &thread->stream;
    thread->native.busy_at = request->from->rsp;
    atomic_signal_fence(memory_order_seq_cst);
    catch_up(thread);
    if (stream->count + RECORDS_PER_CALL <= stream->capacity &&
        unwind_quickly(thread, *request->from)) {
        serve(&request->call);
    } else {
        native_run(thread, serve_as_recorder, request);
    }
    atomic_signal_fence(memory_order_seq_cst);
    thread->native.busy_at = 0;
    catch_up(thread);
}

uint64_t native_gate(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t gate) {
    const struct frame_registers from = CALLER_REGISTERS();
    struct thread *thread = native_thread();
    struct request request = {thread, {gate, {a, b, c, d}}, &from, TH_NO_THREAD};
    if (!thread) {
        return TH_NO_THREAD;
    }
    if (gate == (uint64_t)gate_tid) {
        return (uint64_t)thread->tid;
    }
    if (gate == (uint64_t)gate_event && (uint32_t)a == TH_LOCK) {
        frees_watch(c);
    }
    if (thread->native.busy_at && interrupts_call(thread, from.rsp)) {
        if (gate != (uint64_t)gate_thread_number) {
            defer(thread, &request.call);
        }
    } else if (gate == (uint64_t)gate_thread_number) {
        native_run(thread, serve_as_recorder, &request);
    } else {
        log_call(&request);
    }
    return request.result;
}
