#include "native/unwind.h"

#include "base/sys.h"
#include "log/context.h"
#include "native/frame_rules.h"
#include "native/libraries.h"
#include "translate/entry.h"

#include <ucontext.h>

enum { SET_BITS = 15, WAYS = 2 };

/* One word, so that it can be read without a lock. The set and the tag make up the address. */
union cached_rule {
    struct {
        uint32_t tag;
        struct frame_rule rule;
    };
    uint64_t word;
};

_Static_assert(TH_ADDRESS_LIMIT >> SET_BITS <= 1ULL << 32, "a tag fits");

static _Atomic uint64_t cache[1U << SET_BITS][WAYS];

/* The memory that is known to be readable. */
struct window {
    uint64_t start;
    uint64_t end;
};

static uint32_t tag_of(uint64_t pc) { return (uint32_t)(pc >> SET_BITS); }

static bool recall_rule(uint64_t pc, struct frame_rule *rule) {
    for (unsigned way = 0; way < WAYS; way++) {
        const union cached_rule entry = {
            .word = atomic_load_explicit(&cache[pc % COUNT_OF(cache)][way], memory_order_acquire)};
        if (entry.tag == tag_of(pc)) {
            *rule = entry.rule;
            return true;
        }
    }
    return false;
}

static struct frame_rule learn_rule(struct thread *thread, uint64_t pc) {
    libraries_notice(thread, pc);
    lock_take(&recorder_lock);
    const struct module *module = modules_find(pc);
    const union cached_rule entry = {
        .tag = tag_of(pc), .rule = module ? frame_rule_at(module, pc) : (struct frame_rule){0}};
    _Atomic uint64_t *set = cache[pc % COUNT_OF(cache)];
    set[1] = set[0];
    set[0] = entry.word;
    lock_drop(&recorder_lock);
    return entry.rule;
}

void unwind_forget(void) {
    for (size_t set = 0; set < COUNT_OF(cache); set++) {
        if (cache[set][0]) {
            cache[set][0] = cache[set][1] = 0;
        }
    }
}

/* Wrong rules exist, and so do stacks that the program made itself. */
static inline bool load(struct window *window, uint64_t address, uint64_t *value) {
    if (address < window->start || address + sizeof *value > window->end) {
        if (address % sizeof *value || !sys_is_readable(address, sizeof *value)) {
            return false;
        }
        window->start = address & ~(PAGE_BYTES - 1);
        window->end = window->start + PAGE_BYTES;
    }
    *value = *(const uint64_t *)as_pointer(address);
    return true;
}

static bool leave_signal_frame(struct window *window, struct frame_registers *frame) {
    const uint64_t saved = frame->rsp + offsetof(ucontext_t, uc_mcontext.gregs);
    const bool is_read = load(window, saved + REG_RIP * sizeof(greg_t), &frame->pc) &&
                         load(window, saved + REG_RSP * sizeof(greg_t), &frame->rsp) &&
                         load(window, saved + REG_RBP * sizeof(greg_t), &frame->rbp);
    /* Unlike a return address, this is the start of its instruction. */
    frame->pc++;
    return is_read;
}

static inline bool leave_frame(struct window *window, struct frame_rule rule,
                               struct frame_registers *frame) {
    if (rule.kind == FRAME_LAST || rule.kind == FRAME_SIGNAL) {
        return rule.kind == FRAME_SIGNAL && leave_signal_frame(window, frame);
    }
    const uint64_t base = rule.kind == FRAME_FROM_RSP ? frame->rsp : frame->rbp;
    const uint64_t top = base + rule.words * sizeof(uint64_t);
    if (top <= frame->rsp || top >= TH_ADDRESS_LIMIT) {
        return false;
    }
    frame->rsp = top;
    return load(window, top - sizeof(uint64_t), &frame->pc) &&
           (!rule.rbp_slot || load(window, top - rule.rbp_slot * sizeof(uint64_t), &frame->rbp));
}

static inline bool unwind(struct thread *thread, struct frame_registers frame, bool may_learn) {
    uint64_t *return_addresses = thread->native.return_addresses;
    const bool is_own_stack = frame.rsp - thread->stack_base < thread->stack_size;
    struct window window = {frame.rsp, is_own_stack ? thread->stack_base + thread->stack_size
                                                    : round_up(frame.rsp, PAGE_BYTES)};
    uint32_t count = 0;
    struct frame_rule rule;
    do {
        if (!recall_rule(frame.pc - 1, &rule)) {
            if (!may_learn) {
                return false;
            }
            rule = learn_rule(thread, frame.pc - 1);
        }
        return_addresses[count++] = frame.pc;
    } while (count < MAX_UNWOUND_FRAMES && leave_frame(&window, rule, &frame) && frame.pc &&
             frame.pc < TH_ADDRESS_LIMIT);
    context_replace(&thread->contexts, return_addresses, count);
    return true;
}

bool unwind_quickly(struct thread *thread, struct frame_registers from) {
    return unwind(thread, from, false);
}

void unwind_thoroughly(struct thread *thread, struct frame_registers from) {
    unwind(thread, from, true);
}

/* A stub of the procedure linkage table has rules that we cannot read, and no frame. */
static struct frame_rule rule_when_interrupted(uint64_t pc, struct frame_rule rule) {
    enum { INDIRECT_JUMP = 0x25ff };
    const bool is_stub = rule.kind == FRAME_LAST && sys_is_readable(pc, sizeof(uint64_t)) &&
                         *(const uint16_t *)as_pointer(pc) == INDIRECT_JUMP;
    return is_stub ? (struct frame_rule){.kind = FRAME_FROM_RSP, .words = 1} : rule;
}

static struct frame_rule rule_at(struct thread *thread, uint64_t pc) {
    struct frame_rule rule;
    return recall_rule(pc, &rule) ? rule : learn_rule(thread, pc);
}

void unwind_into_shadow_stack(struct thread *thread, struct frame_registers frame) {
    enum { MOST_FRAMES = 256 };
    struct frame_registers callers[MOST_FRAMES];
    struct window window = {0};
    uint32_t count = 0;
    struct frame_rule rule = rule_when_interrupted(frame.pc, rule_at(thread, frame.pc));
    while (count < MOST_FRAMES && leave_frame(&window, rule, &frame) && frame.pc &&
           frame.pc < TH_ADDRESS_LIMIT) {
        rule = rule_at(thread, frame.pc - 1);
        callers[count] = frame;
        /* As under the translator, a handler's return address is a frame of ours. */
        callers[count++].pc = rule.kind == FRAME_SIGNAL ? (uint64_t)gate_return : frame.pc;
    }
    context_empty(&thread->contexts);
    while (count--) {
        context_push(&thread->contexts, callers[count].pc, callers[count].rsp);
    }
}
