/* Does what translated code asks of the recorder, and decides where the thread goes on. */
#include "base/machine.h"
#include "base/sys.h"
#include "kernel/signals.h"
#include "kernel/syscalls.h"
#include "log/access.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/passage.h"
#include "schedule/schedule.h"
#include "translate/block.h"
#include "translate/branch.h"
#include "translate/client_request.h"
#include "translate/cold.h"
#include "translate/entry.h"
#include "translate/irregular.h"
#include "translate/recover.h"
#include "translate/stack_switch.h"
#include "translate/tuning.h"

void resume_translated(struct thread *thread, uint64_t pc) {
    thread->target = pc;
    thread->resume = (uint64_t)cache_routes.dispatch[ORIGIN_HOOK];
}

void resume_natively(struct thread *thread, uint64_t pc) {
    thread->operand = thread->cpu.reg[R10];
    thread->target = thread->cpu.reg[R11];
    thread->resume = pc;
}

void leave_cache_if_stopped(struct thread *thread) {
    if (is_sampling()) {
        passage_check(thread);
        return;
    }
    if (!stop_reason) {
        return;
    }
    if (cache_contains(thread->resume)) {
        resume_natively(thread, recover_program_state(thread));
    }
    stream_abandon(&thread->stream);
    signals_leave(thread);
}

struct translation_request {
    uint64_t pc;
    struct block *block;
};

static void translate_request(void *argument) {
    struct translation_request *request = argument;
    request->block = block_translate(request->pc);
}

static struct block *block_for(uint64_t pc) {
    struct translation_request request = {pc, cache_find(pc)};
    if (!request.block) {
        call_saving_vectors(translate_request, &request);
    }
    return request.block;
}

static void add_lookup_entry(void *argument) {
    const struct thread *thread = argument;
    branch_add_lookup_entry(thread->target, (enum origin)thread->operand);
}

static void find_target(struct thread *thread) {
    const enum service service = (enum service)thread->service;
    const uint64_t pc = service == SERVE_LOOKUP
                            ? redirect_target(thread->target, (enum origin)thread->operand)
                            : thread->target;
    lock_take(&recorder_lock);
    if (!cache_make_room() && !thread_first()->next) {
        /* No other thread is in the cache, so it can start afresh. */
        cache_flush();
        lock_drop(&recorder_lock);
        resume_translated(thread, pc);
        return;
    }
    if (service == SERVE_STALE_BLOCK) {
        cache_drop(as_pointer(thread->operand));
    }
    struct block *block = block_for(pc);
    if (block && service == SERVE_LINK) {
        cache_link(as_pointer(thread->operand), block);
    } else if (block && service == SERVE_LOOKUP) {
        call_saving_vectors(add_lookup_entry, thread);
    }
    lock_drop(&recorder_lock);

    if (block) {
        thread->resume = (uint64_t)block->entry;
    } else {
        /* Unless recording has stopped, there is no code there: let the program take its fault. */
        resume_natively(thread, pc);
    }
}

/* The call is the PLT's rather than the loader's, and the PLT has left its module's link map in
 * what is now the red zone. */
static void finish_bound_call(struct thread *thread) {
    const uint64_t map = ((const uint64_t *)as_pointer(thread->cpu.reg[RSP]))[-2];
    enum origin origin = ORIGIN_PROGRAM;
    if (sys_is_readable(map, sizeof(struct link_map))) {
        lock_take(&recorder_lock);
        const struct module *caller =
            modules_find((uint64_t)((const struct link_map *)as_pointer(map))->l_ld);
        origin = caller ? caller->origin : origin;
        lock_drop(&recorder_lock);
    }
    thread->resume = (uint64_t)cache_routes.dispatch[origin];
}

void serve_request(struct thread *thread) {
    switch ((enum service)thread->service) {
    case SERVE_NOTHING:
    case SERVE_ATTEND:
    case SERVE_FINISH_OUTSIDE_CALL:
        break;
    case SERVE_READ:
        access_log(thread, FILTER_READS, thread->target, thread->operand);
        break;
    case SERVE_WRITE:
        access_log(thread, FILTER_WRITES, thread->target, thread->operand);
        break;
    case SERVE_LINK:
    case SERVE_LOOKUP:
    case SERVE_STALE_BLOCK:
        if (schedule_is_on) {
            schedule_note_translation(thread);
        }
        find_target(thread);
        break;
    case SERVE_BOUND_CALL:
        finish_bound_call(thread);
        break;
    case SERVE_IRREGULAR:
        irregular_begin(thread, as_pointer(thread->operand), thread->target);
        break;
    case SERVE_FINISH_IRREGULAR:
        irregular_finish(thread);
        break;
    case SERVE_COLD_ACCESS:
        cold_log(thread);
        break;
    case SERVE_START_STREAK:
        tuning_start_streak(thread, as_pointer(thread->operand), thread->target);
        break;
    case SERVE_LEARN_SPAN:
        tuning_learn(thread, as_pointer(thread->operand), thread->target);
        break;
    case SERVE_END_LAP:
        tuning_end_lap(thread, as_pointer(thread->operand));
        break;
    case SERVE_SYSCALL:
        syscall_begin(thread, thread->operand);
        break;
    case SERVE_FINISH_SYSCALL:
        syscall_finish(thread, thread->operand);
        break;
    case SERVE_CLIENT_REQUEST:
        client_request_log(thread, thread->operand);
        break;
    case SERVE_STEP:
        schedule_serve_step(thread);
        break;
    case SERVE_STACK_SWITCH:
        stack_switch_follow(thread, as_pointer(thread->operand));
        break;
    }
}

void serve(struct thread *thread) {
    if (is_sampling()) {
        passage_serve(thread);
        return;
    }
    serve_request(thread);
    leave_cache_if_stopped(thread);
}
