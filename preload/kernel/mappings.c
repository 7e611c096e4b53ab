#include "kernel/mappings.h"

#include "base/sys.h"
#include "log/context.h"
#include "log/event.h"
#include "process/modules.h"
#include "translate/cache.h"
#include "translate/regions.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>

/* Whether the kernel could accept the range. */
static bool is_valid(uint64_t start, uint64_t size) {
    return start % PAGE_BYTES == 0 && start < TH_ADDRESS_LIMIT &&
           size - 1 < TH_ADDRESS_LIMIT - start;
}

/* Before the call: afterwards another thread may already have been given the address. */
static void unmap(struct thread *thread, uint64_t start, uint64_t size) {
    size = round_up(size, PAGE_BYTES);
    if (!is_valid(start, size)) {
        return;
    }
    lock_take(&recorder_lock);
    const struct module *caller =
        modules_find(frame_address(thread->contexts.frames[thread->contexts.depth]));
    const bool by_runtime = caller && caller->origin != ORIGIN_PROGRAM;
    regions_set(start, start + size, PROT_NONE);
    modules_unload(thread, start, start + size);
    lock_drop(&recorder_lock);
    event_log(thread, TH_UNMAP, by_runtime ? TH_BY_RUNTIME : 0, start, size);
}

static void protect(uint64_t start, uint64_t size, uint64_t protection) {
    lock_take(&recorder_lock);
    regions_set(start, start + round_up(size, PAGE_BYTES), (int)protection);
    lock_drop(&recorder_lock);
}

static void map(struct thread *thread, uint64_t start, uint64_t size, uint64_t protection) {
    size = round_up(size, PAGE_BYTES);
    if (is_valid(start, size)) {
        protect(start, size, protection);
        event_log(thread, TH_MAP, 0, start, size);
    }
}

static void follow_limit(uint64_t resource) {
    if ((int)resource == RLIMIT_AS) {
        lock_take(&recorder_lock);
        cache_fit_limit();
        lock_drop(&recorder_lock);
    }
}

void mappings_begin_syscall(struct thread *thread) {
    const struct syscall_state *call = &thread->syscall;
    if (call->number == SYS_munmap || call->number == SYS_mremap) {
        unmap(thread, call->argument[0], call->argument[1]);
    }
}

/* Where the protection is not at hand, the translator will ask the kernel if code runs there. */
void mappings_finish_syscall(struct thread *thread, long result) {
    const uint64_t *argument = thread->syscall.argument;
    const bool failed = sys_failed(result);
    struct shmid_ds segment;
    switch (thread->syscall.number) {
    case SYS_mmap:
        if (!failed) {
            map(thread, (uint64_t)result, argument[1], argument[2]);
        }
        break;
    case SYS_mprotect:
    case SYS_pkey_mprotect:
        if (!failed) {
            protect(argument[0], argument[1], argument[2]);
        }
        break;
    case SYS_mremap:
        if (failed || argument[3] & MREMAP_DONTUNMAP) {
            map(thread, argument[0], argument[1], PROT_NONE);
        }
        if (!failed) {
            map(thread, (uint64_t)result, argument[2], PROT_NONE);
        }
        break;
    case SYS_setrlimit:
        follow_limit(argument[0]);
        break;
    case SYS_prlimit64:
        follow_limit(argument[1]);
        break;
    case SYS_shmat:
        segment.shm_segsz = 0;
        if (!failed && SYS(SYS_shmctl, argument[0], IPC_STAT, &segment) == 0) {
            map(thread, (uint64_t)result, segment.shm_segsz, PROT_NONE);
        }
        break;
    default:
        break;
    }
}
