/* Logs the bytes that an irregular access really touches. */
#include "log/access.h"
#include "log/context.h"
#include "log/event.h"
#include "translate/irregular.h"

#include <string.h>

static uint64_t thread_pointer(void) { return (uint64_t)__builtin_thread_pointer(); }

static int64_t sign_extend(uint64_t value, unsigned bytes) {
    const unsigned unused = 64 - 8 * bytes;
    return (int64_t)(value << unused) >> unused;
}

static uint64_t address_of(const struct thread *thread, const struct irregular *irregular,
                           const struct irregular_operand *operand, uint64_t offset) {
    const uint64_t *registers = thread->cpu.reg;
    uint64_t address = (uint64_t)operand->displacement + offset;
    if (operand->base < REGISTER_COUNT) {
        address += registers[operand->base];
    }
    if (irregular->index_is_al) {
        address += (uint8_t)registers[RAX];
    } else if (operand->index < REGISTER_COUNT) {
        address += registers[operand->index] * operand->scale;
    }
    if (irregular->bit_offset < REGISTER_COUNT) {
        const int64_t byte = sign_extend(registers[irregular->bit_offset], irregular->size) >> 3;
        address += (uint64_t)byte & ~(uint64_t)(irregular->size - 1);
    }
    return (irregular->is_narrow ? (uint32_t)address : address) +
           (operand->in_fs ? thread_pointer() : 0);
}

static void log_bytes(struct thread *thread, const struct irregular *irregular,
                      const struct irregular_operand *operand, uint64_t address, uint64_t size) {
    const enum filter_side side = (enum filter_side)operand->side;
    if (size > TH_LINE_SIZE) {
        access_log_range(thread, side, address, size, irregular->pc);
    } else if (size) {
        access_log(thread, side, address, access_site(irregular->pc, (unsigned)size, 0));
    }
}

/* Logs `count` elements of a string, of which the registers have already passed `done`. */
static void log_string(struct thread *thread, const struct irregular *irregular, uint64_t count,
                       uint64_t done) {
    const uint64_t size = irregular->size;
    const bool backward = thread->cpu.flags & ZYDIS_CPUFLAG_DF;
    const uint64_t offset = backward ? (done + 1 - count) * size : 0 - done * size;
    /* Sources come last among the operands, and are read first. */
    for (unsigned i = irregular->operand_count; i-- > 0;) {
        const struct irregular_operand *operand = &irregular->operands[i];
        log_bytes(thread, irregular, operand, address_of(thread, irregular, operand, offset),
                  count * size);
    }
}

static uint64_t string_count(const struct thread *thread, const struct irregular *irregular) {
    return irregular->is_narrow ? (uint32_t)thread->cpu.reg[RCX] : thread->cpu.reg[RCX];
}

static void log_masked(struct thread *thread, const struct irregular *irregular, uint64_t address,
                       uint64_t mask) {
    while (mask) {
        const uint64_t first = (uint64_t)__builtin_ctzll(mask);
        const uint64_t past_run = mask + (mask & -mask);
        const uint64_t end = past_run ? (uint64_t)__builtin_ctzll(past_run) : 64;
        log_bytes(thread, irregular, irregular->operands, address + first * irregular->size,
                  (end - first) * irregular->size);
        mask &= past_run;
    }
}

static void log_gather(struct thread *thread, const struct irregular *irregular, uint64_t mask) {
    const struct irregular_operand *operand = irregular->operands;
    for (; mask; mask &= mask - 1) {
        uint64_t index = 0;
        memcpy(&index,
               thread->gather_indices + (size_t)__builtin_ctzll(mask) * irregular->index_size,
               irregular->index_size);
        const uint64_t offset =
            (uint64_t)sign_extend(index, irregular->index_size) * operand->scale;
        log_bytes(thread, irregular, operand, address_of(thread, irregular, operand, offset),
                  irregular->size);
    }
}

static void log_atomic(struct thread *thread, const struct irregular *irregular,
                       enum th_kind kind) {
    event_log_record(thread, (struct th_record){.kind = (uint8_t)kind,
                                                .detail = TH_ATOMIC,
                                                .context = context_at(thread, irregular->pc),
                                                .address = thread->unfinished_address,
                                                .value = irregular->size});
}

void irregular_begin(struct thread *thread, const struct irregular *irregular, uint64_t mask) {
    if (thread->muted) {
        return;
    }
    const struct irregular_operand *operand = irregular->operands;
    const uint64_t address = address_of(thread, irregular, operand, 0);
    mask &= irregular->lanes ? UINT64_MAX >> (64 - irregular->lanes) : 0;
    switch ((enum irregular_form)irregular->form) {
    case FORM_PLAIN:
        log_bytes(thread, irregular, operand, address, irregular->size);
        break;
    case FORM_LOCKED:
        if (address < TH_ADDRESS_LIMIT) {
            thread->unfinished = irregular;
            thread->unfinished_address = address;
            log_atomic(thread, irregular, TH_RELEASE);
        }
        break;
    case FORM_REPEATED:
        log_string(thread, irregular, string_count(thread, irregular), 0);
        break;
    case FORM_SEARCH:
        thread->unfinished = irregular;
        thread->unfinished_count = string_count(thread, irregular);
        break;
    case FORM_MASKED:
        log_masked(thread, irregular, address, mask);
        break;
    case FORM_PACKED:
        log_bytes(thread, irregular, operand, address,
                  (uint64_t)__builtin_popcountll(mask) * irregular->size);
        break;
    case FORM_BROADCAST:
        log_bytes(thread, irregular, operand, address, mask ? irregular->size : 0);
        break;
    case FORM_GATHER:
        log_gather(thread, irregular, mask);
        break;
    }
}

void irregular_finish(struct thread *thread) {
    const struct irregular *irregular = thread->unfinished;
    thread->unfinished = NULL;
    if (irregular && irregular->form == FORM_LOCKED) {
        log_atomic(thread, irregular, TH_ACQUIRE);
    } else if (irregular) {
        const uint64_t done = thread->unfinished_count - string_count(thread, irregular);
        log_string(thread, irregular, done, done);
    }
}
