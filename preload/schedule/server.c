/* Start-up. Most of what a small run costs is translating the C library. So the first process only
 * serves: it forks each run before any of the program's code has run, and afterwards translates
 * what that run needed, for the next ones to inherit. */
#include "base/machine.h"
#include "base/memory.h"
#include "base/sys.h"
#include "base/text.h"
#include "process/modules.h"
#include "process/stop.h"
#include "schedule/requests.h"
#include "schedule/schedule.h"
#include "schedule/scheduler.h"
#include "translate/block.h"
#include "translate/entry.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

/* The C library's thread descriptor has the thread's ID soon after a header of this size. */
enum { DESCRIPTOR_HEADER = 704, DESCRIPTOR_REACH = 1024, MOST_WISHES = 1 << 16 };

/* Far from where the kernel puts the program's mappings, which must not move with the cache. */
#define OWN_MEMORY_START (32ULL << 40)
#define WISHES_START (OWN_MEMORY_START - (1ULL << 30))

bool schedule_is_on;

/* Shared with the runs: what they have asked the translator for. */
static struct wishes {
    _Atomic uint32_t count;
    struct wish {
        uint64_t service;
        uint64_t operand;
        uint64_t target;
    } items[MOST_WISHES];
} * wishes;
/* The end of the code that a run inherits. */
static const uint8_t *inherited_end;

bool schedule_attach(char **environment) {
    const char *path = NULL;
    for (; environment && *environment && !path; environment++) {
        path = text_after(*environment, TH_EXCHANGE_VARIABLE "=");
    }
    const long file = path ? SYS(SYS_open, path, O_RDWR | O_CLOEXEC | O_NOFOLLOW) : -1;
    if (file < 0) {
        return false;
    }
    const long mapping =
        SYS(SYS_lseek, file, 0, SEEK_END) == sizeof *stage.exchange
            ? SYS(SYS_mmap, 0, sizeof *stage.exchange, PROT_READ | PROT_WRITE, MAP_SHARED, file)
            : -EINVAL;
    SYS(SYS_close, file);
    if (!sys_failed(mapping)) {
        stage.exchange = as_pointer((uint64_t)mapping);
        schedule_is_on = true;
    }
    return schedule_is_on;
}

static uint64_t find_tid_offset(void) {
    const int32_t *descriptor = __builtin_thread_pointer();
    const int32_t tid = (int32_t)SYS(SYS_gettid);
    for (uint64_t at = DESCRIPTOR_HEADER; at < DESCRIPTOR_REACH; at += 2 * sizeof tid) {
        if (descriptor[at / sizeof tid] == tid) {
            return at;
        }
    }
    return 0;
}

static uint64_t own_tid_address(void) { return (uint64_t)__builtin_thread_pointer() + tid_offset; }

void schedule_note_translation(const struct thread *thread) {
    const uint32_t index = wishes ? wishes->count++ : MOST_WISHES;
    if (index < MOST_WISHES && thread->service != SERVE_STALE_BLOCK) {
        const bool is_own_link =
            thread->service == SERVE_LINK &&
            ((const struct link *)as_pointer(thread->operand))->stub >= inherited_end;
        wishes->items[index] = (struct wish){is_own_link ? SERVE_NOTHING : thread->service,
                                             thread->operand, thread->target};
    }
}

static void translate_ahead(void *pc) {
    if (!cache_find((uint64_t)pc)) {
        block_translate((uint64_t)pc);
    }
}

/* A link from a block that the run made itself gets its turn after the next run. */
static void grant_wishes(struct thread *thread) {
    struct wishes *granted = wishes;
    const uint32_t count = granted->count < MOST_WISHES ? granted->count : MOST_WISHES;
    wishes = NULL;
    for (struct wish *wish = granted->items; wish < granted->items + count; wish++) {
        const struct module *module = modules_find(wish->target);
        if (module && wish->target >= module->code_start && wish->target < module->code_end) {
            call_saving_vectors(translate_ahead, as_pointer(wish->target));
            thread->service = wish->service;
            thread->operand = wish->operand;
            thread->target = wish->target;
            serve(thread);
        }
        wish->target = 0;
    }
    granted->count = 0;
    wishes = granted;
    inherited_end = code_arena.base + code_arena.used;
}

static bool receive_streams(int socket, int *streams) {
    char byte = 0;
    struct iovec content = {&byte, 1};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(TH_STREAMS * sizeof *streams)] = {0};
    struct msghdr message = {.msg_iov = &content,
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    if (SYS(SYS_recvmsg, socket, &message, 0) != 1 || message.msg_controllen != sizeof control) {
        return false;
    }
    memcpy(streams, CMSG_DATA((struct cmsghdr *)control), TH_STREAMS * sizeof *streams);
    return true;
}

/* The C library has not started, so this does what its fork() would. */
static long fork_run(void) {
    uint64_t robust_list = 0;
    size_t size = 0;
    SYS(SYS_get_robust_list, 0, &robust_list, &size);
    const long run = SYS(SYS_clone, CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID | SIGCHLD, 0, 0,
                         own_tid_address());
    if (run == 0) {
        SYS(SYS_set_robust_list, robust_list, size);
        SYS(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
    }
    /* Both do this, so that the group exists whoever comes first. */
    SYS(SYS_setpgid, run, 0);
    return run;
}

static int await_run(long run) {
    int status = (int)run;
    if (run > 0) {
        siginfo_t info;
        stage.exchange->result.leader = (int32_t)run;
        SYS(SYS_waitid, P_PID, run, &info, WEXITED | WNOWAIT);
        stage.exchange->result.leader = 0;
        SYS(SYS_kill, -run, SIGKILL);
        SYS(SYS_wait4, run, &status, 0, 0);
    }
    return status;
}

static void serve_runs(struct thread *thread, int socket) {
    const long shared = SYS(SYS_mmap, WISHES_START, sizeof *wishes, PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1);
    wishes = sys_failed(shared) ? NULL : as_pointer((uint64_t)shared);
    for (int streams[TH_STREAMS]; wishes && !stop_reason && receive_streams(socket, streams);) {
        const long run = fork_run();
        for (int i = 0; i < TH_STREAMS; i++) {
            if (run == 0) {
                SYS(SYS_dup2, streams[i], i);
            }
            SYS(SYS_close, streams[i]);
        }
        if (run == 0) {
            SYS(SYS_close, socket);
            thread_adopt(thread);
            return;
        }
        const int status = await_run(run);
        SYS(SYS_sendto, socket, &status, sizeof status, MSG_NOSIGNAL);
        grant_wishes(thread);
    }
    SYS(SYS_exit_group, 0);
}

void schedule_start(struct thread *thread) {
    struct th_exchange *exchange = stage.exchange;
    tid_offset = find_tid_offset();
    if (!tid_offset) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot schedule the threads of this C library", 0);
        return;
    }
    pages_keep_apart(OWN_MEMORY_START);
    models_install();
    block_start_logging();
    if (exchange->server == SYS(SYS_getpid)) {
        exchange->server = 0;
        serve_runs(thread, exchange->socket);
    }
    scheduler_restart(thread, own_tid_address());
}

void schedule_after_fork(struct thread *thread) {
    if (is_scheduled(thread)) {
        scheduler_restart(thread, own_tid_address());
    }
}
