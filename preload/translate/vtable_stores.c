#include "translate/vtable_stores.h"

#include "base/sys.h"

enum { FARTHEST_BASE = 1 << 20 };

/* Around the address that objects hold, by the Itanium C++ ABI. */
struct vtable {
    int64_t offset_to_top;
    uint64_t type_info;
    uint64_t first_function;
};

struct vtable_store vtable_store_of(const struct builder *builder,
                                    const struct instruction *instruction) {
    const ZydisDecodedOperand *target = &instruction->operands[0];
    const ZydisDecodedOperand *source = &instruction->operands[1];
    const struct module *module = builder->module;
    if (!module || instruction->info.mnemonic != ZYDIS_MNEMONIC_MOV ||
        target->type != ZYDIS_OPERAND_TYPE_MEMORY || target->size != 64) {
        return (struct vtable_store){0};
    }
    const bool is_immediate = source->type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
    return (struct vtable_store){
        module->code_end,
        (uint32_t)(module->relocated_end > module->code_end
                       ? module->relocated_end - module->code_end
                       : 0),
        (uint8_t)(is_immediate ? REGISTER_COUNT : register_number(source->reg.value)),
        is_immediate ? (int32_t)source->imm.value.s : 0};
}

static bool is_pointer_or_null(uint64_t value) {
    return !value || (value >= PAGE_BYTES && value < TH_ADDRESS_LIMIT);
}

static bool is_vtable(uint64_t pointer) {
    const uint64_t start = pointer - offsetof(struct vtable, first_function);
    const struct vtable *table = as_pointer(start);
    return sys_is_readable(start, sizeof *table) && table->offset_to_top <= 0 &&
           table->offset_to_top > -FARTHEST_BASE && is_pointer_or_null(table->type_info) &&
           is_pointer_or_null(table->first_function);
}

bool vtable_store_is_idle(const struct vtable_store *store, const struct thread *thread,
                          uint64_t address) {
    const uint64_t value = store->source < REGISTER_COUNT ? thread->cpu.reg[store->source]
                                                          : (uint64_t)store->immediate;
    return value - store->tables_start < store->tables_size &&
           (value | address) % sizeof value == 0 && sys_is_readable(address, sizeof value) &&
           *(const uint64_t *)as_pointer(address) == value && is_vtable(value);
}
