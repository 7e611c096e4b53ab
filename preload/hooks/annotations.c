/* The entry point that <tracehook.h> and libtracehook-sync.so call when the shim is loaded. */
#include "hooks/discipline.h"
#include "hooks/gates.h"
#include "kernel/descriptors.h"

__attribute__((visibility("default"))) void th_annotate(uint32_t kind, const void *object,
                                                        uint64_t value, const char *name);

/* A program built against a newer header may pass kinds that this version does not know. */
void th_annotate(uint32_t kind, const void *object, uint64_t value, const char *name) {
    discipline_annotate(kind, object, value);
    if (kind >= TH_SECTION_OPEN && kind <= TH_CLAIM_CLOSE) {
        gate_named_event((enum th_kind)kind, name ? name : "");
    } else if (kind == TH_RELEASE || kind == TH_ACQUIRE) {
        gate_event((enum th_kind)kind, TH_CHANNEL,
                   channel_named(CHANNEL_ANNOTATION, (uint64_t)object, 0), 0);
    } else if (kind == TH_FRESH || kind == TH_BENIGN) {
        gate_event((enum th_kind)kind, 0, (uint64_t)object, value);
    }
}
