#include "explore/runner.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/files.h"

enum { THOUSAND = 1000, LOOK_INTERVAL_MS = 50, SIGNAL_STATUS = 128 };
enum { MOST_OUTPUT = 1 << 28, KEPT_ERRORS = 1 << 14, KEPT_OF_ENDLESS_OUTPUT = 1 << 12 };

volatile sig_atomic_t is_interrupted;

uint64_t milliseconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * THOUSAND + (uint64_t)now.tv_nsec / (THOUSAND * THOUSAND);
}

bool runner_open(struct runner *runner, const struct subject *subject, struct error *error) {
    *runner = (struct runner){.subject = subject, .socket = -1, .streams = {-1, -1, -1}};
    return venue_open(&runner->venue, error);
}

/* It has a process group of its own, so that the terminal's keys reach only this process. Anything
 * that it sends other than a status says why the command did not start. */
static _Noreturn void become_server(const struct runner *runner, int socket) {
    struct error error = {0};
    struct rlimit cores;
    const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    if (getrlimit(RLIMIT_CORE, &cores) == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, cores.rlim_max});
    }
    fcntl(socket, F_SETFD, 0);
    runner->venue.exchange->server = getpid();
    runner->venue.exchange->socket = socket;
    venue_execute(&runner->venue, runner->subject->command, &error);
    (void)send(socket, &error, sizeof error, MSG_NOSIGNAL);
    /* Closing with a request unread would reset the connection, and lose that answer. */
    (void)recv(socket, &error, 1, 0);
    _exit(EXIT_FAILURE);
}

static bool start_server(struct runner *runner, struct error *error) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        return fail(error, "cannot make a socket: %s", strerror(errno));
    }
    (void)fflush(NULL);
    runner->socket = ends[0];
    runner->server = fork();
    if (runner->server == 0) {
        become_server(runner, ends[1]);
    }
    close(ends[1]);
    return runner->server > 0 || fail(error, "cannot start a process: %s", strerror(errno));
}

static void close_streams(struct runner *runner) {
    for (size_t i = 0; i < TH_STREAMS; i++) {
        if (runner->streams[i] >= 0) {
            close(runner->streams[i]);
        }
        runner->streams[i] = -1;
    }
}

static void send_request(const struct runner *runner) {
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof runner->streams)] = {0};
    const struct msghdr message = {.msg_iov = &(struct iovec){"", 1},
                                   .msg_iovlen = 1,
                                   .msg_control = control,
                                   .msg_controllen = sizeof control};
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    header->cmsg_len = CMSG_LEN(sizeof runner->streams);
    memcpy(CMSG_DATA(header), runner->streams, sizeof runner->streams);
    /* If the server is gone, waiting for the answer shows that. */
    (void)sendmsg(runner->socket, &message, MSG_NOSIGNAL);
}

bool runner_begin(struct runner *runner, struct error *error) {
    struct th_exchange *exchange = runner->venue.exchange;
    exchange->plan.clock = runner->subject->clock;
    exchange->result = (struct th_result){0};
    venue_remove_traces(&runner->venue);
    close_streams(runner);
    if (runner->server == 0 && !start_server(runner, error)) {
        return false;
    }
    runner->streams[STDIN_FILENO] = input_open(&runner->subject->input, error);
    for (size_t i = STDOUT_FILENO; i < TH_STREAMS; i++) {
        runner->streams[i] = memfd_create("output", MFD_CLOEXEC);
        if (runner->streams[i] < 0 || fcntl(runner->streams[i], F_SETFL, O_APPEND) != 0) {
            return fail(error, "cannot keep the program's output: %s", strerror(errno));
        }
    }
    if (runner->streams[STDIN_FILENO] < 0) {
        return false;
    }
    venue_name_streams(&runner->venue, runner->streams);
    send_request(runner);
    runner->due_ms = milliseconds_now() + (uint64_t)runner->subject->timeout_seconds * THOUSAND;
    return true;
}

static size_t size_of(int file) {
    struct stat status;
    return fstat(file, &status) == 0 ? (size_t)status.st_size : 0;
}

static struct bytes_seen read_stream(int file, size_t start, size_t end) {
    struct bytes_seen bytes = {must_allocate(end - start + 1, 1), end - start};
    bytes.size = read_at(file, bytes.data, bytes.size, start) ? bytes.size : 0;
    return bytes;
}

static void kill_run(const struct runner *runner) {
    const pid_t leader = __atomic_load_n(&runner->venue.exchange->result.leader, __ATOMIC_RELAXED);
    if (leader > 1) {
        kill(-leader, SIGKILL);
        kill(leader, SIGKILL);
    } else if (runner->venue.exchange->server != 0) {
        /* The command has never begun to serve. */
        kill(-runner->server, SIGKILL);
    }
}

static void await_answer(const struct runner *runner, struct result *result) {
    struct pollfd polled = {runner->socket, POLLIN, 0};
    while (!is_interrupted && poll(&polled, 1, LOOK_INTERVAL_MS) <= 0) {
        const bool is_late = milliseconds_now() >= runner->due_ms;
        if (is_late || size_of(runner->streams[STDOUT_FILENO]) > MOST_OUTPUT ||
            size_of(runner->streams[STDERR_FILENO]) > MOST_OUTPUT) {
            result->ending = TH_ENDS_AT_LIMIT;
            result->is_late = is_late;
            kill_run(runner);
        }
    }
}

static void judge(struct result *result, int status, const struct th_result *told) {
    result->status = WIFSIGNALED(status) ? SIGNAL_STATUS + WTERMSIG(status) : WEXITSTATUS(status);
    if (told->ending != TH_ENDS_BY_EXIT && told->ending <= TH_ENDS_AT_LIMIT) {
        result->ending = told->ending;
    } else if (result->ending != TH_ENDS_AT_LIMIT) {
        /* A shell reports its child's death by such a status. */
        const bool is_death =
            WIFSIGNALED(status) || (told->is_wrapped && result->status > SIGNAL_STATUS &&
                                    result->status < SIGNAL_STATUS + NSIG);
        result->ending = is_death ? TH_ENDS_BY_CRASH : TH_ENDS_BY_EXIT;
        return;
    }
    result->status = 0;
}

bool runner_finish(struct runner *runner, struct result *result, struct error *error) {
    *result = (struct result){0};
    await_answer(runner, result);
    if (is_interrupted) {
        return false;
    }
    union {
        int status;
        struct error error;
    } answer = {0};
    const ssize_t size = recv(runner->socket, &answer, sizeof answer, 0);
    if (size == sizeof answer.error) {
        return fail(error, "%.*s", ERROR_CAPACITY - 1, answer.error.message);
    }
    if (size != sizeof answer.status) {
        return fail(error, "%s did not run under the scheduler", runner->subject->command[0]);
    }
    if (answer.status < 0) {
        return fail(error, "cannot start a process: %s", strerror(-answer.status));
    }
    th_settle_leeway(runner->venue.exchange);
    judge(result, answer.status, &runner->venue.exchange->result);
    const size_t output = size_of(runner->streams[STDOUT_FILENO]);
    const size_t errors = size_of(runner->streams[STDERR_FILENO]);
    const bool is_endless = result->ending == TH_ENDS_AT_LIMIT && output > KEPT_OF_ENDLESS_OUTPUT;
    result->output = read_stream(runner->streams[STDOUT_FILENO], 0,
                                 is_endless ? KEPT_OF_ENDLESS_OUTPUT : output);
    result->errors = read_stream(runner->streams[STDERR_FILENO],
                                 errors > KEPT_ERRORS ? errors - KEPT_ERRORS : 0, errors);
    return true;
}

/* The server ends its run's process group, and then itself once the socket is closed. */
void runner_close(struct runner *runner) {
    if (runner->server > 0) {
        struct pollfd polled = {runner->socket, 0, 0};
        shutdown(runner->socket, SHUT_WR);
        do {
            kill_run(runner);
        } while (poll(&polled, 1, LOOK_INTERVAL_MS) <= 0 &&
                 waitpid(runner->server, NULL, WNOHANG) == 0);
        (void)TEMP_FAILURE_RETRY(waitpid(runner->server, NULL, 0));
    }
    if (runner->socket >= 0) {
        close(runner->socket);
    }
    close_streams(runner);
    venue_close(&runner->venue);
}

void result_free(struct result *result) {
    free(result->output.data);
    free(result->errors.data);
    *result = (struct result){0};
}

bool result_is_deadlock(const struct result *result) {
    return result->ending == TH_ENDS_IN_DEADLOCK || result->ending == TH_ENDS_SPINNING;
}

bool results_agree(const struct result *one, const struct result *other) {
    /* How far a run gets before it is stopped is a matter of chance. */
    if (one->ending == TH_ENDS_AT_LIMIT || other->ending == TH_ENDS_AT_LIMIT) {
        return one->ending == other->ending;
    }
    return result_is_deadlock(one) == result_is_deadlock(other) && one->status == other->status &&
           one->output.size == other->output.size &&
           memcmp(one->output.data, other->output.data, one->output.size) == 0;
}
