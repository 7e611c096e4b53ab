/* Branches, loops, calls and the stack, around steps of every kind. */
#include "generator.h"

enum { STEPS = 16, NESTED_STEPS = 4, MAX_DEPTH = 2, MAX_ITERATIONS = 4, STRIDE = 12 };

static unsigned depth;

static void steps(unsigned most);

static void define_flags(void) {
    if (assembler.undefined_flags != 0) {
        operand left = gpr(below(REGISTERS), 8);
        EMIT(OP(CMP), left, immediate(within(2)));
    }
}

static struct branch jump(ZydisMnemonic mnemonic, ZydisBranchWidth width) {
    return branch_forward(INSTRUCTION(mnemonic, immediate(0)), width);
}

static void pointer_step(void) {
    unsigned pointer = ONE_OF(roles.pointers);
    unsigned source = ONE_OF(roles.pointers);
    switch (below(3)) {
    case 0:
        EMIT(OP(LEA), gpr(pointer, 8), at(source, within(STRIDE), 8));
        break;
    case 1:
        EMIT(OP(ADD), gpr(pointer, 8), immediate(within(STRIDE)));
        break;
    default:
        CHECK(emit(INSTRUCTION(OP(MOVZX), gpr(roles.index, 4), at(source, 0, 1)),
                   (struct touch){.access = READ}));
        EMIT(OP(AND), gpr(roles.index, 4), immediate(MAX_INDEX));
    }
}

static void conditional(void) {
    static const ZydisMnemonic conditions[] = {OP(JO), OP(JNO), OP(JB),  OP(JNB), OP(JZ),  OP(JNZ),
                                               OP(JS), OP(JP),  OP(JBE), OP(JL),  OP(JNLE)};
    define_flags();
    struct branch skip = jump(ONE_OF(conditions), ZYDIS_BRANCH_WIDTH_32);
    steps(NESTED_STEPS);
    if (below(2)) {
        struct branch end = jump(OP(JMP), ZYDIS_BRANCH_WIDTH_32);
        land(skip);
        steps(NESTED_STEPS);
        skip = end;
    }
    land(skip);
}

static void skip_if_rcx_is_zero(void) {
    if (holds_data(RCX) && below(2)) {
        EMIT(OP(MOV), gpr(RCX, 8), immediate((int64_t)below(2) << 32));
    }
    struct branch skip = jump(below(2) ? OP(JRCXZ) : OP(JECXZ), ZYDIS_BRANCH_WIDTH_8);
    integer_step();
    land(skip);
}

static void counted_loop(void) {
    static const ZydisMnemonic loops[] = {OP(LOOP), OP(LOOP), OP(LOOPE), OP(LOOPNE)};
    bool in_rcx = holds_data(RCX) && below(2);
    unsigned counter = in_rcx ? RCX : data_register();
    EMIT(OP(MOV), gpr(counter, 4), immediate(1 + below(MAX_ITERATIONS)));
    roles.data ^= 1U << counter;
    define_flags();
    operand head = immediate((int64_t)assembler.address);
    steps(NESTED_STEPS);
    define_flags();
    if (in_rcx) {
        /* These branches are short, and the body may not be. */
        struct branch again = jump(ONE_OF(loops), ZYDIS_BRANCH_WIDTH_8);
        struct branch end = jump(OP(JMP), ZYDIS_BRANCH_WIDTH_8);
        land(again);
        EMIT(OP(JMP), head);
        land(end);
    } else {
        EMIT(OP(DEC), gpr(counter, 4));
        EMIT(OP(JNZ), head);
    }
    roles.data ^= 1U << counter;
}

/* Goes to the address directly, or through a register, the stack or the window. */
static void transfer(ZydisMnemonic mnemonic, uint64_t target) {
    unsigned way = below(4);
    if (way == 0) {
        EMIT(mnemonic, immediate((int64_t)target));
        return;
    }
    operand holder = gpr(data_register(), 8);
    EMIT(OP(LEA), holder, absolute(target, 8));
    if (way > 1) {
        operand slot = way == 2 ? at(RSP, -8, 8) : window_operand(8);
        CHECK(emit(INSTRUCTION(OP(MOV), slot, holder),
                   way == 2 ? NO_TOUCH : (struct touch){.access = WRITE}));
        holder = slot;
    }
    instruction request = INSTRUCTION(mnemonic, holder);
    request.branch_type = ZYDIS_BRANCH_TYPE_NEAR;
    CHECK(emit(request, way == 3 ? (struct touch){.access = READ} : NO_TOUCH));
}

static void emit_return(void) {
    CHECK(
        emit((instruction){.mnemonic = OP(RET), .branch_type = ZYDIS_BRANCH_TYPE_NEAR}, NO_TOUCH));
}

/* Code that is laid out before the place that calls it, or jumps to it. Flags live through both. */
static void detour(void) {
    bool is_call = below(3);
    define_flags();
    struct branch over = jump(OP(JMP), ZYDIS_BRANCH_WIDTH_32);
    uint64_t entry = assembler.address;
    steps(NESTED_STEPS);
    if (is_call) {
        EMIT(OP(MOV), gpr(data_register(), 8), at(RSP, 0, 8));
        emit_return();
        land(over);
        transfer(OP(CALL), entry);
    } else {
        struct branch back = jump(OP(JMP), ZYDIS_BRANCH_WIDTH_32);
        land(over);
        transfer(OP(JMP), entry);
        land(back);
    }
}

static void push_and_pop(void) {
    operand source = below(2) ? window_operand(8) : gpr(below(REGISTERS), 8);
    CHECK(emit_varied(INSTRUCTION(OP(PUSH), source), (struct touch){.access = READ}));
    steps(NESTED_STEPS);
    operand destination = below(2) ? window_operand(8) : gpr(data_register(), 8);
    CHECK(emit_varied(INSTRUCTION(OP(POP), destination), (struct touch){.access = WRITE}));
}

static void use_red_zone(void) {
    operand slot = at(RSP, -8 * (int64_t)(1 + below(16)), 8);
    EMIT(OP(MOV), slot, gpr(below(REGISTERS), 8));
    below(2) ? integer_step() : locked_step();
    EMIT(OP(MOV), gpr(data_register(), 8), slot);
}

static void steps(unsigned most) {
    static void (*const rare[])(void) = {
        pointer_step, pointer_step,   bit_step,    locked_step,         string_step, vector_step,
        vector_step,  lane_mask_step, gather_step, skip_if_rcx_is_zero, vector_step, use_red_zone};
    static void (*const nesting[])(void) = {conditional, conditional, counted_loop, detour,
                                            push_and_pop};
    depth++;
    for (unsigned count = 1 + below(most); count > 0; count--) {
        unsigned choice = below(10);
        (choice < 3                         ? ONE_OF(rare)
         : choice < 5 && depth <= MAX_DEPTH ? ONE_OF(nesting)
                                            : integer_step)();
    }
    depth--;
}

static unsigned assign_role(void) {
    unsigned number = data_register();
    roles.data ^= 1U << number;
    return number;
}

void generate_sequence(size_t number) {
    struct sequence *sequence = &assembler.image->sequences[number];
    uint64_t *registers = sequence->initial.registers;
    for (size_t i = 0; i < REGISTERS; i++) {
        registers[i] = below(4) ? random_word() : (uint64_t)within(1);
    }
    roles.window = ADDRESS_OF(windows) + number * WINDOW_SIZE;
    roles.data = ((1U << REGISTERS) - 1) ^ 1U << RSP;
    for (size_t i = 0; i < COUNT(roles.pointers); i++) {
        roles.pointers[i] = assign_role();
        registers[roles.pointers[i]] = roles.window + WINDOW_SIZE / 2 + (uint64_t)within(100);
    }
    roles.index = assign_role();
    registers[roles.index] = below(MAX_INDEX + 1);
    registers[RSP] = ADDRESS_OF(stack) + STACK_SIZE - PAGE;
    sequence->initial.flags = random_word() & STATUS_FLAGS;

    assembler.undefined_flags = 0;
    sequence->start = assembler.address;
    steps(STEPS);
    emit_return();
    sequence->end = assembler.address;
    sequence->defined_flags = STATUS_FLAGS & ~assembler.undefined_flags;
}
