/* A hand-off through the kernel orders what came before it, and only through that channel. */
// CASE before pipe|eventfd|pair|tcp read|readv|poll|select|epoll|dup: clean
// CASE before pair|tcp|datagram recv|recvmsg: clean
// CASE before eventfd eventfd_read: clean
// CASE after pipe|eventfd|pair|tcp read|poll|epoll: race says=shared
// CASE elsewhere pipe|eventfd|pair|tcp read: race says=shared
#include "support.h"
#include <netinet/in.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/uio.h>

enum { IN, OUT };

static int channel[2];
static int other[2];
static volatile int shared;

static void connect_to_self(int ends[2]) {
    struct sockaddr_in self = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    struct sockaddr *address = (struct sockaddr *)&self;
    socklen_t size = sizeof self;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(bind(listener, address, size) == 0);
    CHECK(listen(listener, 1) == 0 && getsockname(listener, address, &size) == 0);
    ends[OUT] = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(connect(ends[OUT], address, size) == 0);
    ends[IN] = accept(listener, NULL, NULL);
}

static void open_channel(int ends[2]) {
    if (given("pipe")) {
        CHECK(pipe(ends) == 0);
    } else if (given("eventfd")) {
        ends[IN] = ends[OUT] = eventfd(0, 0);
    } else if (given("tcp")) {
        connect_to_self(ends);
    } else {
        CHECK(socketpair(AF_UNIX, given("pair") ? SOCK_STREAM : SOCK_DGRAM, 0, ends) == 0);
    }
}

static bool send_token(int out) {
    eventfd_t token = 1;
    struct iovec vector = {&token, sizeof token};
    struct msghdr message = {.msg_iov = &vector, .msg_iovlen = 1};
    return given("readv")          ? writev(out, &vector, 1) > 0
           : given("recv")         ? send(out, &token, sizeof token, 0) > 0
           : given("recvmsg")      ? sendmsg(out, &message, 0) > 0
           : given("eventfd_read") ? eventfd_write(out, token) == 0
                                   : write(out, &token, sizeof token) > 0;
}

static bool await_with_epoll(int in) {
    struct epoll_event event = {.events = EPOLLIN};
    int set = epoll_create1(0);
    return epoll_ctl(set, EPOLL_CTL_ADD, in, &event) == 0 && epoll_wait(set, &event, 1, -1) == 1;
}

static bool await_token(int in) {
    eventfd_t token;
    struct iovec vector = {&token, sizeof token};
    struct msghdr message = {.msg_iov = &vector, .msg_iovlen = 1};
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(in, &readable);
    return given("readv")          ? readv(in, &vector, 1) > 0
           : given("recv")         ? recv(in, &token, sizeof token, 0) > 0
           : given("recvmsg")      ? recvmsg(in, &message, 0) > 0
           : given("eventfd_read") ? eventfd_read(in, &token) == 0
           : given("poll")         ? poll(&(struct pollfd){in, POLLIN, 0}, 1, -1) == 1
           : given("select")       ? select(in + 1, &readable, NULL, NULL, NULL) == 1
           : given("epoll")        ? await_with_epoll(in)
                                   : read(given("dup") ? dup(in) : in, &token, sizeof token) > 0;
}

static void sender(void) {
    shared = 1; // RACE elsewhere
    CHECK(send_token(given("elsewhere") ? other[OUT] : channel[OUT]));
    if (given("after")) {
        shared = 2; // RACE after
    }
}

static void receiver(void) {
    CHECK(await_token(channel[IN]));
    use(shared); // RACE
}

int main(void) {
    open_channel(channel);
    open_channel(other);
    if (given("elsewhere")) {
        CHECK(send_token(channel[OUT]));
    }
    run_in_turn(sender, receiver);
}
