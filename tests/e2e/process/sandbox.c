/* Under a seccomp filter that kills on the recorder's own calls, the program goes on unrecorded. */
// CASE one-thread|all-threads: clean incomplete warns=seccomp
#include "noise.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#define FORBID(number)                                                                             \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),                                             \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)

static void confine(void) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        FORBID(SYS_clone),
        FORBID(SYS_openat),
        FORBID(SYS_pwrite64),
        FORBID(SYS_fallocate),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    REQUIRE(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
                    given("all-threads") ? SECCOMP_FILTER_FLAG_TSYNC : 0,
                    &(struct sock_fprog){COUNT(rules), rules}) == 0);
    reach_step(2);
    make_noise();
}

static void work(void) {
    reach_step(1);
    make_noise();
    await_step(2);
    make_noise();
}

int main(void) {
    pthread_t worker = start_thread(work);
    await_step(1);
    confine();
    join_thread(worker);
    puts("done");
}
