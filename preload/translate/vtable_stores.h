/* A destructor begins by storing its class's vtable pointer, which the object mostly has already.
 * That store changes nothing and has no counterpart in the source, so it must not race with a
 * virtual call in a thread that the destructor goes on to join. */
#ifndef TRACEHOOK_TRANSLATE_VTABLE_STORES_H
#define TRACEHOOK_TRANSLATE_VTABLE_STORES_H

#include "translate/builder.h"

/* All zeros for an instruction that cannot be such a store. */
struct vtable_store {
    /* The constant part of the instruction's module. */
    uint64_t tables_start;
    uint32_t tables_size;
    /* The register that is stored, or REGISTER_COUNT for `immediate`. */
    uint8_t source;
    int32_t immediate;
};

/* While translating. */
struct vtable_store vtable_store_of(const struct builder *builder,
                                    const struct instruction *instruction);
/* Just before the instruction stores to `address`. */
bool vtable_store_is_idle(const struct vtable_store *store, const struct thread *thread,
                          uint64_t address);

#endif
