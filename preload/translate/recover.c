#include "translate/recover.h"

#include "kernel/syscalls.h"
#include "sample/passage.h"
#include "translate/cache.h"
#include "translate/cold.h"
#include "translate/decode.h"
#include "translate/irregular.h"

#include <sys/mman.h>

/* Holds from its offset in the cache up to the next point's. */
struct __attribute__((packed)) point {
    uint32_t offset;
    uint64_t pc : 48;
    uint64_t deviations : 16;
};

static struct arena points;
static _Atomic size_t point_count;

bool recover_start(size_t reserve) {
    return arena_reserve(&points, reserve, PROT_READ | PROT_WRITE);
}

void recover_shrink(size_t reserve) { arena_shrink(&points, reserve); }

void recover_clear(void) {
    point_count = 0;
    arena_clear(&points);
}

bool recover_make_room(size_t count) { return arena_ensure(&points, count * sizeof(struct point)); }

void mark(uint64_t pc, unsigned deviations) {
    struct point *table = (struct point *)points.base;
    const struct point point = {(uint32_t)code_arena.used, pc & 0xffffffffffff,
                                (uint16_t)deviations};
    const size_t count = atomic_load_explicit(&point_count, memory_order_relaxed);
    if (count && table[count - 1].pc == point.pc && table[count - 1].deviations == deviations) {
        return;
    }
    if (count && table[count - 1].offset == point.offset) {
        table[count - 1] = point;
        return;
    }
    table[count] = point;
    points.used += sizeof point;
    atomic_store_explicit(&point_count, count + 1, memory_order_release);
}

static struct point point_at(uint64_t address) {
    const struct point *table = (const struct point *)points.base;
    const uint64_t offset = address - (uint64_t)code_arena.base;
    size_t low = 0;
    for (size_t high = point_count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        *(table[middle].offset <= offset ? &low : &high) = middle;
    }
    return table[low];
}

static void recover_registers(struct thread *thread, unsigned deviations) {
    struct cpu *cpu = &thread->cpu;
    if (deviations & FLAGS_IN_AX) {
        const uint64_t saved = (cpu->reg[RAX] >> 8 & 0xff) | (cpu->reg[RAX] & 1) * ZYDIS_CPUFLAG_OF;
        cpu->flags = (cpu->flags & ~STATUS_FLAGS) | (saved & STATUS_FLAGS);
    }
    const unsigned parked = deviations & PARKED_IN_SPILL;
    if (parked) {
        cpu->reg[deviations >> BORROWED_SHIFT] = parked == PARKED_IN_R10   ? thread->operand
                                                 : parked == PARKED_IN_R11 ? thread->target
                                                                           : thread->spill;
    }
    if (deviations & HOLDS_R10) {
        cpu->reg[R10] = thread->operand;
    }
    if (deviations & HOLDS_R11) {
        cpu->reg[R11] = thread->target;
    }
}

uint64_t recover_program_state(struct thread *thread) {
    if (is_in_outside_call(thread->resume)) {
        return passage_recover_call(thread);
    }
    const struct point point = point_at(thread->resume);
    recover_registers(thread, point.deviations);
    if (point.deviations & EXTRA_FRAME) {
        thread->contexts.depth--;
    }
    /* The thread may have been halfway through prolonging a streak. */
    stream_end_era(&thread->stream);
    cold_log(thread);
    if (thread->unfinished) {
        irregular_finish(thread);
    }
    if (point.deviations & SYSCALL_RETURNED) {
        syscall_finish(thread, point.pc);
    }
    return point.deviations & PC_IN_R11 ? redirect_target(thread->target, (enum origin)point.pc)
                                        : point.pc;
}
