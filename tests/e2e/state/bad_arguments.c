/* A call that fails natively fails in the same way, and the recorder does not trip over it. */
// COMPILE: -fno-builtin
// CASE: planted
#include "support.h"
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/uio.h>

static void *never(void *unused) { return unused; }

int main(void) {
    start_companion();
    void *bad = map_pages(1, PROT_NONE);
    volatile size_t vast = SIZE_MAX / 2;
    int ends[2];
    CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    CHECK(write(ends[1], bad, 1) == -1 && errno == EFAULT);
    CHECK(writev(ends[1], bad, 1) == -1 && errno == EFAULT);
    CHECK(sendmsg(ends[1], bad, 0) == -1 && errno == EFAULT);
    CHECK(poll(bad, 1, 0) == -1 && errno == EFAULT);
    CHECK(sigaltstack(bad, NULL) == -1 && errno == EFAULT);
    CHECK(sigaction(NSIG, NULL, NULL) == -1 && errno == EINVAL);
    CHECK(munmap((char *)bad + 1, vast) == -1 && errno == EINVAL);
    CHECK(malloc(vast) == NULL && calloc(vast, 4) == NULL && errno == ENOMEM);
    CHECK(posix_memalign(&bad, 3, 8) == EINVAL);
    CHECK(pthread_join(pthread_self(), NULL) == EDEADLK);

    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 1UL << 47);
    CHECK(pthread_create(&thread, &attributes, never, NULL) == EAGAIN);
    plant_race();
}
