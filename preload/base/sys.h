/* System calls that leave errno and the C library alone. A failure returns -errno. */
#ifndef TRACEHOOK_BASE_SYS_H
#define TRACEHOOK_BASE_SYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>

#define PAGE_BYTES 4096UL
#define ALL_SIGNALS UINT64_MAX
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static inline long sys_call(long number, long a, long b, long c, long d, long e, long f) {
    register long r10 __asm__("r10") = d;
    register long r8 __asm__("r8") = e;
    register long r9 __asm__("r9") = f;
    long result;
    __asm__ volatile("syscall"
                     : "=a"(result)
                     : "a"(number), "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return result;
}

#define SYS_PADDED(number, a, b, c, d, e, f, ...)                                                  \
    sys_call((long)(number), (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
/* SYS(SYS_write, fd, text, length) */
#define SYS(...) SYS_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

static inline bool sys_failed(long result) { return (unsigned long)result > -PAGE_BYTES; }

static inline uint64_t round_up(uint64_t value, uint64_t unit) {
    return (value + unit - 1) & ~(unit - 1);
}

/* The recorder holds the program's addresses as numbers. */
static inline void *as_pointer(uint64_t address) {
    return (void *)address; // NOLINT(performance-no-int-to-ptr)
}

/* Returns the previous mask. */
uint64_t sys_set_signal_mask(uint64_t mask);

/* Whether 8 to PAGE_BYTES bytes that the program passed can be read without a fault. */
bool sys_is_readable(uint64_t address, size_t size);

#endif
