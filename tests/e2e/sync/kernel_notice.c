/* Hand-offs through the kernel that move no bytes order what came before them. */
// CASE before semop|semctl|flock|ofd|signalfd|alarm|message|aio: clean
// CASE after semop|semctl|flock|ofd|signalfd|alarm|message|aio: race says=shared
#include "support.h"
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>

static volatile int shared;
static int object;
static int files[2];
static sigset_t signals;
static aio_context_t queue;

static int lock_file(int file, short type) {
    return given("flock") ? flock(file, type == F_UNLCK ? LOCK_UN : LOCK_EX)
                          : fcntl(file, F_OFD_SETLKW, &(struct flock){.l_type = type});
}

static long send_notice(void) {
    struct iocb *request =
        &(struct iocb){.aio_lio_opcode = IOCB_CMD_PREAD, .aio_fildes = (uint32_t)files[0]};
    return given("semop")      ? semop(object, &(struct sembuf){.sem_op = 1}, 1)
           : given("semctl")   ? semctl(object, 0, SETVAL, 1)
           : given("signalfd") ? kill(getpid(), SIGALRM)
           : given("alarm")    ? ualarm(1, 0)
           : given("message")  ? msgsnd(object, &(long){1}, 0, 0)
           : given("aio")      ? syscall(SYS_io_submit, queue, 1, &request)
                               : lock_file(files[0], F_UNLCK);
}

static long await_notice(void) {
    struct signalfd_siginfo info;
    struct io_event event;
    return given("semop") || given("semctl") ? semop(object, &(struct sembuf){.sem_op = -1}, 1)
           : given("signalfd")               ? read(object, &info, sizeof info)
           : given("alarm")                  ? sigwaitinfo(&signals, NULL)
           : given("message")                ? msgrcv(object, &(long){0}, 0, 0, 0)
           : given("aio")                    ? syscall(SYS_io_getevents, queue, 1, 1, &event, NULL)
                                             : lock_file(files[1], F_WRLCK);
}

static void sender(void) {
    shared = 1;
    CHECK(send_notice() >= 0);
    if (given("after")) {
        shared = 2; // RACE
    }
}

static void receiver(void) {
    CHECK(await_notice() >= 0);
    use(shared); // RACE
}

int main(void) {
    const bool uses_semaphore = given("semop") || given("semctl");
    sigaddset(&signals, SIGALRM);
    CHECK(sigprocmask(SIG_BLOCK, &signals, NULL) == 0);
    files[0] = open("lock", O_CREAT | O_RDWR, 0600);
    files[1] = open("lock", O_RDWR);
    CHECK(lock_file(files[0], F_WRLCK) == 0);
    object = uses_semaphore     ? semget(IPC_PRIVATE, 1, 0600)
             : given("message") ? msgget(IPC_PRIVATE, 0600)
             : given("aio")     ? (int)syscall(SYS_io_setup, 1, &queue)
                                : signalfd(-1, &signals, 0);
    REQUIRE(object >= 0);
    run_in_turn(sender, receiver);
    CHECK(!uses_semaphore || semctl(object, 0, IPC_RMID) == 0);
    CHECK(!given("message") || msgctl(object, IPC_RMID, NULL) == 0);
}
