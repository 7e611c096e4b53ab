#include "sample/gates.h"

#include "sample/claims.h"
#include "sample/parking.h"

/* Each of these is followed by the C library's wait, and then by another event. */
static inline bool begins_wait(enum th_kind kind, unsigned detail, uint64_t value) {
    const unsigned object = detail & (TH_OBJECT_MASK | TH_REFUSED);
    return (kind == TH_WAIT &&
            (object == TH_MUTEX || object == TH_RWLOCK || object == TH_THREAD)) ||
           (kind == TH_UNLOCK && object == TH_MUTEX && value) || kind == TH_BARRIER_ARRIVE;
}

__attribute__((noinline)) static void attend_to(enum th_kind kind, unsigned detail,
                                                uint64_t address, uint64_t value) {
    struct member *member = member_self;
    const uint64_t era = member ? member->era : 0;
    if (kind == TH_BENIGN) {
        claims_add(address, value);
    }
    if (member && member->parked_era ? sample_wake()
                                     : sample_is_wanted(member) && sample_come_inside()) {
        gate_event(kind, detail, address, value);
    } else if (member && begins_wait(kind, detail, value)) {
        member->parked_era = era;
    }
}

/* An uncontended lock or unlock takes only this test. */
void sample_gate_event(enum th_kind kind, unsigned detail, uint64_t address, uint64_t value) {
    const struct member *member = member_self;
    if (__builtin_expect(
            kind > TH_ACQUIRE || value || sampler.is_open || (member && member->parked_era), 0)) {
        attend_to(kind, detail, address, value);
    }
}

void sample_gate_named_event(enum th_kind kind, const char *name) {
    if (sample_is_wanted(member_self) && sample_come_inside()) {
        gate_named_event(kind, name);
    }
}

int32_t sample_gate_tid(void) {
    if (member_self) {
        return member_self->tid;
    }
    return sampler.has_members ? (int32_t)SYS(SYS_gettid) : 0;
}

uint32_t sample_gate_thread_number(void) { return ANY_THREAD; }
