#include "native/frame_rules.h"

#include "base/sys.h"
#include "base/text.h"
#include "process/frame_descriptions.h"

#include <string.h>

/* DWARF's call frame instructions. The last three hold an operand in their low bits. */
enum operation {
    CFA_NOP = 0x00,
    CFA_ADVANCE_1 = 0x02,
    CFA_ADVANCE_2 = 0x03,
    CFA_ADVANCE_4 = 0x04,
    CFA_OFFSET_EXTENDED = 0x05,
    CFA_RESTORE_EXTENDED = 0x06,
    CFA_UNDEFINED = 0x07,
    CFA_SAME_VALUE = 0x08,
    CFA_REGISTER = 0x09,
    CFA_REMEMBER_STATE = 0x0a,
    CFA_RESTORE_STATE = 0x0b,
    CFA_DEFINE = 0x0c,
    CFA_DEFINE_REGISTER = 0x0d,
    CFA_DEFINE_OFFSET = 0x0e,
    CFA_ARGUMENTS_SIZE = 0x2e,
    CFA_ADVANCE = 0x40,
    CFA_OFFSET = 0x80,
    CFA_RESTORE = 0xc0,
    CFA_OPERAND_MASK = 0x3f,
};

enum { DWARF_RBP = 6, DWARF_RSP = 7, DWARF_RETURN_ADDRESS = 16 };
enum { MAX_REMEMBERED = 4, MAX_WORDS = 1 << 22, MAX_SLOT = 1 << 8 };

/* The factors are 1 for code and -8 for data, and the return address is register 16. */
static const uint8_t usual_factors[] = {0x01, 0x78, DWARF_RETURN_ADDRESS};

struct __attribute__((packed)) common_entry {
    uint32_t length;
    uint32_t zero;
    uint8_t version;
    char augmentation[];
};

struct row {
    uint64_t base;
    uint64_t offset;
    uint64_t rbp_slot;
    uint64_t return_slot;
};

struct interpreter {
    const uint8_t *next;
    uint64_t location;
    struct row row;
    struct row remembered[MAX_REMEMBERED];
    unsigned remembered_count;
};

static uint64_t read_varint(struct interpreter *state) {
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        const uint8_t byte = *state->next++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (!(byte & 0x80)) {
            break;
        }
    }
    return value;
}

static void advance(struct interpreter *state, size_t width) {
    uint32_t distance = 0;
    memcpy(&distance, state->next, width);
    state->next += width;
    state->location += distance;
}

static void set_slot(struct interpreter *state, uint64_t reg, uint64_t slot) {
    if (reg == DWARF_RBP) {
        state->row.rbp_slot = slot;
    } else if (reg == DWARF_RETURN_ADDRESS) {
        state->row.return_slot = slot;
    }
}

/* False for an instruction that is not understood. */
static bool step(struct interpreter *state) {
    const unsigned byte = *state->next++;
    uint64_t operand = byte & CFA_OPERAND_MASK;
    switch (byte > CFA_OPERAND_MASK ? byte - operand : byte) {
    case CFA_NOP:
        return true;
    case CFA_ADVANCE:
        state->location += operand;
        return true;
    case CFA_ADVANCE_1:
    case CFA_ADVANCE_2:
    case CFA_ADVANCE_4:
        advance(state, 1U << (byte - CFA_ADVANCE_1));
        return true;
    case CFA_OFFSET_EXTENDED:
        operand = read_varint(state);
        __attribute__((fallthrough));
    case CFA_OFFSET:
        set_slot(state, operand, read_varint(state));
        return true;
    case CFA_RESTORE_EXTENDED:
    case CFA_UNDEFINED:
    case CFA_SAME_VALUE:
        operand = read_varint(state);
        __attribute__((fallthrough));
    case CFA_RESTORE:
        set_slot(state, operand, 0);
        return true;
    case CFA_REGISTER:
        set_slot(state, read_varint(state), 0);
        __attribute__((fallthrough));
    case CFA_ARGUMENTS_SIZE:
        read_varint(state);
        return true;
    case CFA_REMEMBER_STATE:
        state->remembered[state->remembered_count++ % MAX_REMEMBERED] = state->row;
        return state->remembered_count <= MAX_REMEMBERED;
    case CFA_RESTORE_STATE:
        state->row = state->remembered[--state->remembered_count % MAX_REMEMBERED];
        return state->remembered_count < MAX_REMEMBERED;
    case CFA_DEFINE:
        state->row.base = read_varint(state);
        __attribute__((fallthrough));
    case CFA_DEFINE_OFFSET:
        state->row.offset = read_varint(state);
        return true;
    case CFA_DEFINE_REGISTER:
        state->row.base = read_varint(state);
        return true;
    default:
        return false;
    }
}

/* Runs the instructions from `first` to the end of their entry, as far as they apply to `pc`. */
static bool run(struct interpreter *state, const uint8_t *first, const void *entry, uint32_t length,
                uint64_t pc) {
    const uint8_t *end = (const uint8_t *)entry + sizeof length + length;
    for (state->next = first; state->next < end && state->location <= pc;) {
        if (!step(state)) {
            return false;
        }
    }
    return true;
}

/* NULL unless the entry has the usual form. */
static const uint8_t *common_instructions(const struct common_entry *common) {
    const uint8_t *next =
        (const uint8_t *)common->augmentation + text_length(common->augmentation) + 1;
    for (size_t i = 0; i < sizeof usual_factors; i++) {
        if (*next++ != usual_factors[i]) {
            return NULL;
        }
    }
    return common->augmentation[0] == 'z' ? next + 1 + *next : NULL;
}

static struct frame_rule rule_of(const struct row *row) {
    const uint64_t words = row->offset / sizeof(uint64_t);
    if ((row->base != DWARF_RSP && row->base != DWARF_RBP) || row->return_slot != 1 ||
        words >= MAX_WORDS || row->rbp_slot >= MAX_SLOT) {
        return (struct frame_rule){.kind = FRAME_LAST};
    }
    return (struct frame_rule){.kind = row->base == DWARF_RSP ? FRAME_FROM_RSP : FRAME_FROM_RBP,
                               .words = words % MAX_WORDS,
                               .rbp_slot = row->rbp_slot % MAX_SLOT};
}

struct frame_rule frame_rule_at(const struct module *module, uint64_t pc) {
    const struct frame_description *description = frame_description_at(module, pc);
    if (!description) {
        return (struct frame_rule){.kind = FRAME_LAST};
    }
    const struct common_entry *common =
        as_pointer((uint64_t)description + offsetof(struct frame_description, common_offset) -
                   description->common_offset);
    if (text_contains(common->augmentation, "S")) {
        return (struct frame_rule){.kind = FRAME_SIGNAL};
    }
    struct interpreter state = {.location = frame_description_start(description)};
    const uint8_t *initial = common_instructions(common);
    const bool is_understood = initial && run(&state, initial, common, common->length, pc) &&
                               run(&state, description->rest + description->augmentation_size,
                                   description, description->length, pc);
    return is_understood ? rule_of(&state.row) : (struct frame_rule){.kind = FRAME_LAST};
}
