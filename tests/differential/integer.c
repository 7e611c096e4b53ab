#include "generator.h"

enum { ANY = 1 | 2 | 4 | 8, WIDE = 2 | 4 | 8, LONG = 4 | 8, ACCUMULATOR = 1 << RAX | 1 << RDX };

/* Operands: `d` a data register, `s` any register, `i` a small number, `c` cl, `m` memory or a data
 * register, `b` and `w` the same of one and two bytes, `M` memory only. */
static struct form {
    ZydisMnemonic mnemonic;
    const char *operands;
    unsigned sizes;
    enum access access;
    /* Registers that it overwrites unasked. */
    unsigned implicit;
    bool needs_bmi2;
} const forms[] = {
#define FORM(name, shape, widths, effect, ...)                                                     \
    {                                                                                              \
        .mnemonic = OP(name), .operands = (shape), .sizes = (widths), .access = (effect),          \
        __VA_ARGS__                                                                                \
    }
#define ARITHMETIC(name)                                                                           \
    FORM(name, "dm", ANY, READ), FORM(name, "ms", ANY, UPDATE), FORM(name, "mi", ANY, UPDATE)
#define SHIFT(name) FORM(name, "mi", LONG, UPDATE), FORM(name, "mc", LONG, UPDATE)
#define CONDITION(code) FORM(SET##code, "m", 1, WRITE), FORM(CMOV##code, "dm", WIDE, READ)
    // clang-format off
    FORM(MOV, "dm", ANY, READ), FORM(MOV, "dM", LONG, READ), FORM(MOV, "di", ANY, NONE),
    FORM(MOV, "ms", ANY, WRITE), FORM(MOV, "Ms", LONG, WRITE), FORM(MOV, "mi", ANY, WRITE),
    FORM(MOVZX, "db", WIDE, READ), FORM(MOVSX, "dw", LONG, READ), FORM(XCHG, "dd", ANY, NONE),
    ARITHMETIC(ADD), ARITHMETIC(ADC), ARITHMETIC(SUB), ARITHMETIC(SBB),
    ARITHMETIC(AND), ARITHMETIC(OR), ARITHMETIC(XOR),
    FORM(CMP, "ms", ANY, READ), FORM(CMP, "mi", ANY, READ), FORM(TEST, "ms", ANY, READ),
    FORM(INC, "m", ANY, UPDATE), FORM(DEC, "m", ANY, UPDATE),
    FORM(NEG, "m", ANY, UPDATE), FORM(NOT, "m", ANY, UPDATE),
    SHIFT(SHL), SHIFT(SAR), SHIFT(ROL), SHIFT(RCR), FORM(SHLD, "msc", LONG, UPDATE),
    CONDITION(O), CONDITION(B), CONDITION(Z), CONDITION(S), CONDITION(P), CONDITION(LE),
    FORM(IMUL, "dm", WIDE, READ), FORM(IMUL, "dmi", WIDE, READ),
    FORM(MUL, "m", ANY, READ, .implicit = ACCUMULATOR),
    FORM(XADD, "md", ANY, UPDATE), FORM(CMPXCHG, "ms", ANY, UPDATE, .implicit = 1 << RAX),
    FORM(BT, "mi", WIDE, READ), FORM(BTC, "mi", WIDE, UPDATE),
    /* With a source of zero, these keep their destination. */
    FORM(BSF, "dm", WIDE, READ), FORM(BSR, "dm", WIDE, READ),
    FORM(POPCNT, "dm", WIDE, READ), FORM(BSWAP, "d", LONG, NONE), FORM(NOP, "Ms", 4, NONE),
    FORM(CQO, "", 8, NONE, .implicit = ACCUMULATOR), FORM(CBW, "", 2, NONE, .implicit = 1 << RAX),
    FORM(LAHF, "", 1, NONE, .implicit = 1 << RAX), FORM(SAHF, "", 1, NONE),
    FORM(STC, "", 1, NONE), FORM(CMC, "", 1, NONE),
    FORM(SHLX, "dms", LONG, READ, .needs_bmi2 = true),
    FORM(MULX, "ddm", LONG, READ, .needs_bmi2 = true),
    FORM(ANDN, "dsm", LONG, READ, .needs_bmi2 = true),
    FORM(MOVBE, "Ms", WIDE, WRITE, .needs_bmi2 = true),
    // clang-format on
};

static bool covered[COUNT(forms)];

static bool is_available(const struct form *form) {
    return !form->needs_bmi2 || __builtin_cpu_supports("bmi2");
}

static unsigned one_size(unsigned sizes) {
    for (;;) {
        unsigned size = 1U << below(4);
        if (sizes & size) {
            return size;
        }
    }
}

static operand make_operand(char shape, unsigned size) {
    switch (shape) {
    case 'd':
        return gpr(data_register(), size);
    case 's':
        return gpr(below(REGISTERS), size);
    case 'i':
        return immediate(below(3) ? below(70) : 0);
    case 'c':
        return named(REG(CL));
    case 'M':
        return window_operand(size);
    default:
        size = shape == 'b' ? 1 : shape == 'w' ? 2 : size;
        return below(3) ? window_operand(size) : gpr(data_register(), size);
    }
}

void integer_step(void) {
    const struct form *form = &ONE_OF(forms);
    if (!is_available(form) || (form->implicit & ~roles.data)) {
        return;
    }
    unsigned size = one_size(form->sizes);
    instruction request = {.mnemonic = form->mnemonic};
    for (const char *shape = form->operands; *shape != '\0'; shape++) {
        request.operands[request.operand_count++] = make_operand(*shape, size);
    }
    covered[form - forms] |= emit_varied(request, (struct touch){.access = form->access});
}

void check_integer_coverage(void) {
    for (size_t i = 0; i < COUNT(forms); i++) {
        if (is_available(&forms[i]) && !covered[i]) {
            FAIL(ZydisMnemonicGetString(forms[i].mnemonic));
        }
    }
}

void bit_step(void) {
    static const ZydisMnemonic mnemonics[] = {OP(BT), OP(BTS), OP(BTR), OP(BTC)};
    ZydisMnemonic mnemonic = ONE_OF(mnemonics);
    unsigned size = one_size(WIDE);
    operand bit = gpr(data_register(), size);
    EMIT(OP(MOV), bit, immediate(within(2000)));
    struct touch touch = {.access = mnemonic == OP(BT) ? READ : UPDATE, .bit = bit.reg.value};
    CHECK(emit(INSTRUCTION(mnemonic, window_operand(size), bit), touch));
}

void locked_step(void) {
    static const ZydisMnemonic mnemonics[] = {OP(XADD), OP(XCHG), OP(CMPXCHG), OP(ADC), OP(OR)};
    if (!holds_data(RAX)) {
        return;
    }
    unsigned size = one_size(ANY);
    uint64_t address = roles.window + below(ATOMIC_SIZE / 8) * 8;
    operand word = absolute(address, size);
    if (below(2)) {
        unsigned base = data_register();
        EMIT(OP(MOV), gpr(base, 8), immediate((int64_t)address - 8));
        word = at(base, 8, size);
    }
    ZydisMnemonic mnemonic = ONE_OF(mnemonics);
    operand value = gpr(data_register(), size);
    instruction request = INSTRUCTION(mnemonic, word, value);
    request.prefixes = mnemonic == OP(XCHG) ? 0 : ZYDIS_ATTRIB_HAS_LOCK;
    emit(request, (struct touch){.access = ATOMIC});
}

void string_step(void) {
    static const struct {
        ZydisMnemonic by_size[4];
        enum access at_rdi;
        bool compares;
    } strings[] = {
        {{OP(MOVSB), OP(MOVSW), OP(MOVSD), OP(MOVSQ)}, WRITE, false},
        {{OP(STOSB), OP(STOSW), OP(STOSD), OP(STOSQ)}, WRITE, false},
        {{OP(LODSB), OP(LODSW), OP(LODSD), OP(LODSQ)}, READ, false},
        {{OP(CMPSB), OP(CMPSW), OP(CMPSD), OP(CMPSQ)}, READ, true},
        {{OP(SCASB), OP(SCASW), OP(SCASD), OP(SCASQ)}, READ, true},
    };
    if (!holds_data(RAX) || !holds_data(RCX) || !holds_data(RSI) || !holds_data(RDI)) {
        return;
    }
    unsigned kind = below(COUNT(strings));
    unsigned shift = below(4);
    bool downwards = below(3) == 0;
    EMIT(OP(LEA), gpr(RSI, 8), at(roles.pointers[0], within(100), 8));
    EMIT(OP(LEA), gpr(RDI, 8), below(4) ? at(roles.pointers[1], within(100), 8) : at(RSI, 0, 8));
    EMIT(OP(MOV), gpr(RCX, 4), immediate(below(4) ? below(40) : 0));
    if (downwards) {
        EMIT_BARE(OP(STD));
    }
    instruction request = {.mnemonic = strings[kind].by_size[shift]};
    request.prefixes = below(4) == 0             ? 0
                       : !strings[kind].compares ? ZYDIS_ATTRIB_HAS_REP
                       : below(2)                ? ZYDIS_ATTRIB_HAS_REPE
                                                 : ZYDIS_ATTRIB_HAS_REPNE;
    struct touch touch = {
        .access = strings[kind].at_rdi, .element_size = 1U << shift, .is_string = true};
    /* A repeated comparison counts as testing ZF, which may be undefined. */
    CHECK(emit(request, touch) || strings[kind].compares);
    if (downwards) {
        integer_step();
        EMIT_BARE(OP(CLD));
    }
}
