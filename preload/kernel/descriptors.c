#include "kernel/descriptors.h"

#include "base/memory.h"
#include "base/sys.h"

#include <netinet/in.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <tracehook/format.h>

enum { REMEMBERED_DESCRIPTORS = 1 << 16 };

static struct remembered {
    _Atomic uint64_t send;
    _Atomic uint64_t receive;
    atomic_bool is_known;
} table[REMEMBERED_DESCRIPTORS];

static _Atomic uint32_t highest_remembered;
static _Atomic uint64_t pair_count;

union socket_address {
    struct sockaddr any;
    struct sockaddr_in inet;
    struct sockaddr_un local;
    struct sockaddr_storage storage;
};

uint64_t channel_named(enum channel_family family, uint64_t first, uint64_t second) {
    const uint64_t hash = hash_word(hash_word(hash_word(family) + first) ^ second);
    return (hash_word(hash ^ hash >> 32) >> 17) | 1;
}

/* Within one process a port is enough, and it is the same for IPv4, IPv6 and wildcards. */
static uint64_t identity_of(const union socket_address *address, uint64_t size) {
    if (address->any.sa_family == AF_INET || address->any.sa_family == AF_INET6) {
        return address->inet.sin_port;
    }
    uint64_t hash = 0;
    const char *path = address->local.sun_path;
    for (uint64_t i = 0; address->any.sa_family == AF_UNIX && i < sizeof address->local.sun_path &&
                         i + offsetof(struct sockaddr_un, sun_path) < size && (path[i] || !path[0]);
         i++) {
        hash = hash_word(hash + (uint8_t)path[i] + 1);
    }
    return hash;
}

uint64_t channel_at_address(uint64_t address, uint64_t size) {
    const uint64_t readable = size < sizeof(uint64_t) ? sizeof(uint64_t) : size;
    if (size > sizeof(union socket_address) || !sys_is_readable(address, readable)) {
        return 0;
    }
    return channel_named(CHANNEL_ADDRESS, identity_of(as_pointer(address), size), 0);
}

static bool query_identity(long call, uint32_t descriptor, uint64_t *identity) {
    union socket_address address = {0};
    socklen_t size = sizeof address;
    const bool found = SYS(call, descriptor, &address, &size) == 0;
    *identity = found ? identity_of(&address, size) : 0;
    return found;
}

/* False if the answer may change without a call that we watch. */
static bool classify_socket(uint32_t descriptor, struct ends *ends) {
    int type = 0;
    socklen_t size = sizeof type;
    uint64_t own;
    uint64_t peer;
    SYS(SYS_getsockopt, descriptor, SOL_SOCKET, SO_TYPE, &type, &size);
    query_identity(SYS_getsockname, descriptor, &own);
    const bool is_connected = query_identity(SYS_getpeername, descriptor, &peer);
    if (is_connected && type != SOCK_DGRAM) {
        *ends = (struct ends){channel_named(CHANNEL_CONNECTION, peer, own),
                              channel_named(CHANNEL_CONNECTION, own, peer)};
        return true;
    }
    *ends = (struct ends){is_connected ? channel_named(CHANNEL_ADDRESS, peer, 0) : 0,
                          channel_named(CHANNEL_ADDRESS, own, 0)};
    return type == SOCK_DGRAM && own;
}

static bool classify(uint32_t descriptor, struct ends *ends) {
    struct stat status = {0};
    *ends = (struct ends){0};
    if (SYS(SYS_fstat, descriptor, &status) != 0) {
        return false;
    }
    if (S_ISSOCK(status.st_mode)) {
        return classify_socket(descriptor, ends);
    }
    if (S_ISFIFO(status.st_mode)) {
        ends->send = ends->receive = channel_named(CHANNEL_INODE, status.st_dev, status.st_ino);
    } else if (!(status.st_mode & S_IFMT)) {
        /* An eventfd, timerfd or signalfd that we did not see made looks like any other. */
        ends->send = ends->receive = channel_named(CHANNEL_ANY_SIGNAL, 0, 0);
    }
    return true;
}

static void remember(uint32_t descriptor, struct ends ends) {
    if (descriptor >= REMEMBERED_DESCRIPTORS) {
        return;
    }
    for (uint32_t highest = highest_remembered;
         highest < descriptor &&
         !atomic_compare_exchange_weak(&highest_remembered, &highest, descriptor);) {
    }
    table[descriptor].send = ends.send;
    table[descriptor].receive = ends.receive;
    table[descriptor].is_known = true;
}

static bool recall(uint32_t descriptor, struct ends *ends) {
    if (descriptor >= REMEMBERED_DESCRIPTORS || !table[descriptor].is_known) {
        return false;
    }
    *ends = (struct ends){table[descriptor].send, table[descriptor].receive};
    return true;
}

struct ends descriptor_ends(uint32_t descriptor) {
    struct ends ends;
    if (!recall(descriptor, &ends) && classify(descriptor, &ends)) {
        remember(descriptor, ends);
    }
    return ends;
}

void descriptors_pair(uint32_t first, uint32_t second) {
    const uint64_t pair = ++pair_count;
    const uint64_t forward = channel_named(CHANNEL_PRIVATE, pair, first);
    const uint64_t backward = channel_named(CHANNEL_PRIVATE, pair, second);
    if (first < REMEMBERED_DESCRIPTORS && second < REMEMBERED_DESCRIPTORS) {
        remember(first, (struct ends){forward, backward});
        remember(second, (struct ends){backward, forward});
    }
}

void descriptors_listen(uint32_t descriptor, uint64_t channel) {
    remember(descriptor, (struct ends){.receive = channel});
}

void descriptors_copy(uint32_t from, uint32_t to) {
    struct ends ends;
    if (recall(from, &ends)) {
        remember(to, ends);
    } else {
        descriptors_forget(to, to);
    }
}

void descriptors_forget(uint32_t first, uint32_t last) {
    for (uint32_t descriptor = first; descriptor <= last && descriptor <= highest_remembered;
         descriptor++) {
        table[descriptor].is_known = false;
    }
}
