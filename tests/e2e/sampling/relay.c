/* Two threads pass a heap block to and fro, by the means that the argument names. Each sleeps
 * until its turn, so windows begin while it does. With `racy`, each also counts after its turn. */
#include "timed.h"

#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static int turn;
static atomic_int atomic_turn;
static pthread_t threads[2];
/* Each side reads the first, and is written to through the second. */
static int ends[2][2];
static int epolls[2];
static FILE *streams[2];

static void pass_by_condition(int to) {
    pthread_mutex_lock(&mutex);
    turn = to;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&mutex);
}

static void await_condition(int self) {
    pthread_mutex_lock(&mutex);
    while (turn != self) {
        pthread_cond_wait(&changed, &mutex);
    }
    pthread_mutex_unlock(&mutex);
}

static void meet(int side) {
    (void)side;
    pthread_barrier_wait(&barrier);
}

static void pass_by_flag(int to) { atomic_store_explicit(&atomic_turn, to, memory_order_release); }

static void await_flag(int self) {
    while (atomic_load_explicit(&atomic_turn, memory_order_acquire) != self) {
        CHECK(usleep(20) == 0);
    }
}

static void pass_by_write(int to) { CHECK(eventfd_write(ends[to][1], 1) == 0); }

static void await_read(int self) {
    uint64_t token;
    CHECK(read(ends[self][0], &token, sizeof token) == sizeof token);
}

static void await_stream(int self) {
    uint64_t token;
    CHECK(fread(&token, sizeof token, 1, streams[self]) == 1);
}

static void await_poll(int self) {
    CHECK(poll(&(struct pollfd){ends[self][0], POLLIN, 0}, 1, -1) == 1);
    await_read(self);
}

/* The edge is the only order: nothing is read. */
static void await_epoll(int self) {
    struct epoll_event event;
    CHECK(epoll_wait(epolls[self], &event, 1, -1) == 1);
}

static sigset_t turn_signal;

static void pass_by_signal(int to) { CHECK(pthread_kill(threads[to], SIGUSR1) == 0); }

static void await_signal(int self) {
    (void)self;
    CHECK(sigwaitinfo(&turn_signal, NULL) == SIGUSR1);
}

static const struct means {
    const char *name;
    void (*pass)(int to);
    void (*await)(int self);
} all_means[] = {
    {"condition", pass_by_condition, await_condition},
    {"barrier", meet, meet},
    {"flag", pass_by_flag, await_flag},
    {"pipe", pass_by_write, await_read},
    {"stream", pass_by_write, await_stream},
    {"socket", pass_by_write, await_poll},
    {"epoll", pass_by_write, await_epoll},
    {"signal", pass_by_signal, await_signal},
    {"threads", NULL, NULL},
};

static const struct means *means = all_means;
static int64_t end;
static bool is_racy;
static long *block;
static long unguarded;

/* False once the block is gone. */
static bool take_turn(void) {
    const long count = *block;
    free(block);
    block = microseconds() < end ? malloc(sizeof *block) : NULL;
    if (block) {
        *block = count + 1;
    }
    return block;
}

static void play(int self) {
    for (bool goes_on = true; goes_on && block;) {
        goes_on = take_turn();
        means->pass(!self);
        if (is_racy) {
            unguarded++;
        }
        if (goes_on) {
            means->await(self);
        }
        if (is_racy) {
            unguarded++;
        }
    }
}

static void play_second(void) {
    means->await(1);
    play(1);
}

static void play_once(void) { take_turn(); }

static void connect_side(int side) {
    if (given("epoll")) {
        ends[side][0] = ends[side][1] = eventfd(0, 0);
    } else {
        CHECK((given("socket") ? socketpair(AF_UNIX, SOCK_STREAM, 0, ends[side])
                               : pipe(ends[side])) == 0);
    }
    streams[side] = fdopen(ends[side][0], "r");
    epolls[side] = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    CHECK(epoll_ctl(epolls[side], EPOLL_CTL_ADD, ends[side][0], &event) == 0);
}

int main(void) {
    while (!given(means->name)) {
        CHECK(++means < all_means + COUNT(all_means));
    }
    is_racy = given("racy");
    connect_side(0);
    connect_side(1);
    sigaddset(&turn_signal, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &turn_signal, NULL);
    pthread_barrier_init(&barrier, NULL, 2);
    block = calloc(1, sizeof *block);
    end = end_of_run();
    if (means->pass) {
        threads[0] = pthread_self();
        threads[1] = start_thread(play_second);
        play(0);
        join_thread(threads[1]);
    }
    while (block && take_turn()) {
        join_thread(start_thread(play_once));
    }
    puts("done");
    return 0;
}
