#include "hooks/discipline.h"

#include "base/sys.h"
#include "hooks/gates.h"
#include "kernel/syscalls.h"
#include "process/settings.h"
#include "process/stop.h"
#include "translate/block.h"

#include <tracehook.h>

#define IS_OWNERSHIP(annotation, detail) ((annotation) == (TH_OWN | (detail) << TH_DETAIL_SHIFT_))

_Static_assert(IS_OWNERSHIP(TH_OWN_NAMES_LOCK_, TH_OWN_NAMES_LOCK) &&
                   IS_OWNERSHIP(TH_OWN_BY_LOCK_, TH_OWN_BY_LOCK) &&
                   IS_OWNERSHIP(TH_OWN_BY_THREAD_, TH_OWN_BY_THREAD) &&
                   IS_OWNERSHIP(TH_OWN_READ_ONLY_, TH_OWN_READ_ONLY),
               "the public header agrees with the trace format");

void discipline_annotate(uint32_t kind_and_detail, const void *object, uint64_t value) {
    const enum th_kind kind = (uint8_t)kind_and_detail;
    const unsigned detail = kind_and_detail >> TH_DETAIL_SHIFT_;
    const bool is_of_monitor =
        (detail & TH_OBJECT_MASK) == TH_MONITOR &&
        (kind == TH_INIT || kind == TH_DESTROY || kind == TH_ENTER || kind == TH_UNLOCK);
    /* Unlike a race, a breach of ownership needs no second thread. */
    if (kind == TH_OWN && settings.mode == TH_MODE_FULL && !stop_reason && !block_is_logging()) {
        SYS(SYS_LOG_ACCESSES);
    }
    if (is_of_monitor || kind == TH_WAIT || kind == TH_OWN) {
        gate_event(kind, detail, (uint64_t)object, value);
    }
}
