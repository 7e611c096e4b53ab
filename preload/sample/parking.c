#include "sample/parking.h"

#include "sample/births.h"
#include "sample/passage.h"
#include "sample/stubs.h"

static struct member *running_member(void) {
    if (!member_self) {
        births_adopt();
    }
    struct member *member = member_self;
    return member && member->tid == SYS(SYS_gettid) ? member : NULL;
}

bool sample_come_inside(void) {
    const uint64_t mask = step_out();
    struct member *member = running_member();
    if (member && !member->is_inside && passage_equip(member)) {
        member->thread->mask = mask;
        member->thread->mask_pending = true;
        step_in();
        return member->is_inside;
    }
    if (member) {
        member->era++;
    }
    sys_set_signal_mask(mask);
    return false;
}
