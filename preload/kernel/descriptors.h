/* Names the channels that a file descriptor sends on and receives from, so that the two ends of a
 * pipe or connection agree. Takes no lock. Channel 0 is none: a plain file orders nothing. */
#ifndef TRACEHOOK_KERNEL_DESCRIPTORS_H
#define TRACEHOOK_KERNEL_DESCRIPTORS_H

#include <stdint.h>

enum channel_family {
    CHANNEL_INODE = 1,
    CHANNEL_PRIVATE,
    CHANNEL_CONNECTION,
    CHANNEL_ADDRESS,
    CHANNEL_EPOLL,
    CHANNEL_SIGNAL,
    /* What a signalfd receives from. */
    CHANNEL_ANY_SIGNAL,
    /* Timers, and what the C library does in the background. */
    CHANNEL_REQUESTS,
    CHANNEL_KERNEL_AIO,
    CHANNEL_SEMAPHORE,
    CHANNEL_FILE_LOCK,
    CHANNEL_STREAM,
    CHANNEL_MESSAGES,
    CHANNEL_EXIT_HANDLERS,
    CHANNEL_LOADER,
    CHANNEL_ANNOTATION,
    /* In sample mode, from a thread's creator to its start. */
    CHANNEL_BIRTH,
};

struct ends {
    uint64_t send;
    uint64_t receive;
};

uint64_t channel_named(enum channel_family family, uint64_t first, uint64_t second);

/* Where a connection or datagram to this socket address of the program's arrives. */
uint64_t channel_at_address(uint64_t address, uint64_t size);

struct ends descriptor_ends(uint32_t descriptor);

/* For descriptors that the kernel gives no identity: a socket pair, or an eventfd twice. */
void descriptors_pair(uint32_t first, uint32_t second);
/* For one that only receives. */
void descriptors_listen(uint32_t descriptor, uint64_t channel);
void descriptors_copy(uint32_t from, uint32_t to);
void descriptors_forget(uint32_t first, uint32_t last);

#endif
