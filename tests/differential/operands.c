#include "generator.h"

enum { REACH = 600 };

struct roles roles;

static uint64_t random_state;

void seed_random(uint64_t seed) { random_state = seed; }

/* SplitMix64. */
uint64_t random_word(void) {
    uint64_t word = random_state += 0x9e3779b97f4a7c15U;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

unsigned below(size_t bound) { return (unsigned)(random_word() % bound); }

int64_t within(unsigned distance) { return (int64_t)below(2 * distance + 1) - distance; }

bool holds_data(unsigned number) { return roles.data >> number & 1; }

unsigned data_register(void) {
    for (;;) {
        unsigned number = below(REGISTERS);
        if (holds_data(number)) {
            return number;
        }
    }
}

operand named(ZydisRegister name) {
    return (operand){.type = ZYDIS_OPERAND_TYPE_REGISTER, .reg.value = name};
}

operand gpr(unsigned number, unsigned size) {
    /* Zydis lists ah to bh between bl and spl. */
    unsigned byte_number = number >= RSP || below(2) ? number + 4 : number;
    return named(size == 1   ? REG(AL) + byte_number
                 : size == 2 ? REG(AX) + number
                 : size == 4 ? REG(EAX) + number
                             : REG(RAX) + number);
}

operand immediate(int64_t value) {
    return (operand){.type = ZYDIS_OPERAND_TYPE_IMMEDIATE, .imm.s = value};
}

static operand memory(ZydisRegister base, int64_t displacement, unsigned size) {
    return (operand){.type = ZYDIS_OPERAND_TYPE_MEMORY,
                     .mem = {.base = base, .displacement = displacement, .size = (ZyanU16)size}};
}

operand at(unsigned base, int64_t displacement, unsigned size) {
    return memory(REG(RAX) + base, displacement, size);
}

operand absolute(uint64_t address, unsigned size) {
    return memory(REG(RIP), (int64_t)address, size);
}

operand window_operand(unsigned size) {
    int64_t displacement = below(2) ? within(3) * size : within(REACH);
    int64_t address = (int64_t)roles.window + WINDOW_SIZE / 2 + displacement;
    unsigned mode = below(8);
    if (mode == 0) {
        return absolute((uint64_t)address, size);
    }
    ZydisRegister first = below(8) ? REG(RAX) : REG(EAX);
    operand result = mode == 1 ? memory(REG(NONE), address, size)
                               : memory(first + ONE_OF(roles.pointers), displacement, size);
    if (below(3) == 0) {
        result.mem.index = first + roles.index;
        result.mem.scale = (ZyanU8)(1 << below(4));
    }
    return result;
}

static operand address_of(operand place) {
    place.mem.size = ZydisRegisterGetClass(place.mem.base) == ZYDIS_REGCLASS_GPR32 ||
                             ZydisRegisterGetClass(place.mem.index) == ZYDIS_REGCLASS_GPR32
                         ? 4
                         : 8;
    return place;
}

static bool names_register(const instruction *request, unsigned number) {
    for (size_t i = 0; i < request->operand_count; i++) {
        if (ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64,
                                             request->operands[i].reg.value) == REG(RAX) + number) {
            return true;
        }
    }
    return false;
}

/* The base of fs differs between processes, so what is derived from it must not last. */
static bool emit_through_fs(instruction request, size_t position, unsigned base,
                            struct touch touch) {
    operand offset = at(base, 0, 8);
    offset.mem.index = REG(RAX) + roles.pointers[0];
    offset.mem.scale = 1;
    EMIT(OP(MOV), gpr(base, 8), absolute(ADDRESS_OF(minus_fs_base), 8));
    EMIT(OP(LEA), gpr(base, 8), offset);
    request.operands[position] = at(base, within(REACH), request.operands[position].mem.size);
    request.prefixes |= ZYDIS_ATTRIB_HAS_SEGMENT_FS;
    bool emitted = emit(request, touch);
    EMIT(OP(MOV), gpr(base, 4), immediate(within(1000)));
    return emitted;
}

bool emit_varied(instruction request, struct touch touch) {
    size_t position = 0;
    while (position < request.operand_count &&
           request.operands[position].type != ZYDIS_OPERAND_TYPE_MEMORY) {
        position++;
    }
    if (position == request.operand_count || touch.access == NONE) {
        return emit(request, touch);
    }
    operand *place = &request.operands[position];
    unsigned base = data_register();
    if (base > RDX && !names_register(&request, base) && below(10) == 0) {
        return emit_through_fs(request, position, base, touch);
    }
    if (names_register(&request, base) || below(20) == 0) {
        EMIT(OP(LEA), gpr(base, 8), address_of(*place));
        *place = at(base, 0, place->mem.size);
    }
    return emit(request, touch);
}
