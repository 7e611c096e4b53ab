#include "assembler.h"
#include "footprint.h"

static uint8_t *marks;
static uint64_t window;
/* The registers before the instruction that has just run. */
static gregset_t before;

/* Sign-extended. */
static int64_t value_of(ZydisRegister name) {
    static const int places[REGISTERS] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                          REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                          REG_R12, REG_R13, REG_R14, REG_R15};
    if (name == REG(NONE) || name == REG(RIP)) {
        return 0;
    }
    int64_t value = before[places[ZydisRegisterGetId(name)]];
    return name >= REG(RAX) ? value : name >= REG(EAX) ? (int32_t)value : (int16_t)value;
}

static void mark(int64_t address, int64_t size, enum access access) {
    uint64_t offset = (uint64_t)address - window;
    CHECK(offset < WINDOW_SIZE && offset + (uint64_t)size <= WINDOW_SIZE);
    CHECK((offset < ATOMIC_SIZE) == (access == ATOMIC));
    if (access == ATOMIC) {
        marks[offset] |= WAS_LOCKED;
        return;
    }
    for (uint8_t *byte = marks + offset; size > 0; size--, byte++) {
        *byte |= access == UPDATE  ? WAS_READ | WAS_WRITTEN
                 : access == WRITE ? WAS_WRITTEN
                                   : WAS_READ;
    }
}

static void mark_passed(int64_t from, int64_t to, int64_t size, enum access access) {
    for (; from != to; from += from < to ? size : -size) {
        mark(from, size, access);
    }
}

static void mark_operand(const struct touch *touch) {
    const operand *place = &touch->memory;
    int64_t size = place->mem.size;
    int64_t address = value_of(place->mem.base) + place->mem.displacement;
    if (touch->through_fs) {
        address += (int64_t)__builtin_thread_pointer();
    }
    if (touch->indices == NULL) {
        address += value_of(place->mem.index) * place->mem.scale;
    }
    if (touch->bit != REG(NONE)) {
        address += (value_of(touch->bit) >> 3) & -size;
    }
    if (touch->element_size == 0) {
        mark(address, size, touch->access);
    }
    for (int64_t element = 0; element < 64; element++) {
        if (touch->elements >> element & 1) {
            mark(address + (touch->indices ? (int64_t)touch->indices[element] * place->mem.scale
                                           : element * touch->element_size),
                 touch->element_size, touch->access);
        }
    }
}

static void after_instruction(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    const greg_t *after = ((ucontext_t *)context)->uc_mcontext.gregs;
    const struct touch *touch = touch_at((uint64_t)before[REG_RIP]);
    if (touch != NULL && touch->is_string) {
        /* A copy onto itself is an update, like an addition to memory. */
        bool in_place = touch->access == WRITE && before[REG_RSI] == before[REG_RDI];
        mark_passed(before[REG_RSI], after[REG_RSI], touch->element_size, in_place ? UPDATE : READ);
        mark_passed(before[REG_RDI], after[REG_RDI], touch->element_size, touch->access);
    } else if (touch != NULL) {
        mark_operand(touch);
    }
    memcpy(before, after, sizeof before);
}

struct state run_with_oracle(size_t number, struct footprint *footprint) {
    marks = &footprint->marks[number * WINDOW_SIZE];
    window = (uint64_t)IMAGE->windows[number];
    handle_signal(SIGTRAP, after_instruction, 0);
    return run_sequence(number, TRAP_FLAG);
}
