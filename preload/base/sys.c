#include "base/sys.h"

#include <errno.h>
#include <signal.h>

uint64_t sys_set_signal_mask(uint64_t mask) {
    uint64_t previous = 0;
    SYS(SYS_rt_sigprocmask, SIG_SETMASK, &mask, &previous, sizeof mask);
    return previous;
}

/* The kernel reads the mask before it rejects the operation. */
static bool word_is_readable(uint64_t address) {
    return SYS(SYS_rt_sigprocmask, -1, address, 0, sizeof(uint64_t)) == -EINVAL;
}

bool sys_is_readable(uint64_t address, size_t size) {
    const uint64_t last = address + size - sizeof(uint64_t);
    return address && word_is_readable(address) &&
           (address / PAGE_BYTES == (address + size - 1) / PAGE_BYTES || word_is_readable(last));
}
