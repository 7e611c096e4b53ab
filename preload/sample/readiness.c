#include "sample/readiness.h"

#include "base/machine.h"
#include "kernel/descriptors.h"
#include "kernel/signal_actions.h"
#include "native/libraries.h"
#include "process/stop.h"
#include "translate/block.h"
#include "translate/cache.h"
#include "translate/decode.h"
#include "translate/regions.h"

#include <link.h>

/* Code that comes and goes must not make the cache grow, so it is emptied when it has used its
 * room. The room doubles instead if it has lasted for only a few windows. */
#define FIRST_ROOM (1U << 20)
#define MOST_ROOM (32U << 20)
enum { FEW_WINDOWS = 500 };

static size_t room = FIRST_ROOM;
static uint64_t windows_since_emptied;

static void start_cache(void) {
    decode_start();
    if (cache_start()) {
        block_start_logging();
    } else {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot map memory for the code cache", 0);
    }
}

static bool cache_is_large(void) {
    return code_arena.used > MOST_ROOM || code_arena.used > code_arena.reserved / 2;
}

static void limit_cache(void) {
    if (code_arena.used <= room && !cache_is_large()) {
        return;
    }
    if (windows_since_emptied < FEW_WINDOWS && !cache_is_large()) {
        room *= 2;
    } else {
        cache_flush();
        windows_since_emptied = 0;
    }
}

static void catch_up(void *cache_is_idle) {
    if (_r_debug.r_version > 1) {
        stop_recording(TH_GAP_UNSUPPORTED,
                       "cannot follow the libraries of a second namespace (dlmopen)", 0);
    } else if (!block_is_logging()) {
        start_cache();
    } else if (*(const bool *)cache_is_idle) {
        limit_cache();
    }
    windows_since_emptied++;
    signal_actions_adopt();
    libraries_forget_closed();
    regions_forget_generated();
    descriptors_forget(0, UINT32_MAX - 1);
}

bool make_ready(bool cache_is_idle) {
    lock_take(&recorder_lock);
    call_saving_vectors(catch_up, &cache_is_idle);
    const bool is_ready = !stop_reason && !cache_is_large();
    lock_drop(&recorder_lock);
    return is_ready;
}
