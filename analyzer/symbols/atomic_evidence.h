/* Whether a plain `mov` was an atomic operation in the source, which x86 code does not show. */
#ifndef TRACEHOOK_SYMBOLS_ATOMIC_EVIDENCE_H
#define TRACEHOOK_SYMBOLS_ATOMIC_EVIDENCE_H

#include "model/blocks.h"
#include "symbols/evidence.h"
#include "symbols/symbols.h"

struct questioned_access {
    struct site site;
    bool is_write;
    /* A byte that it touched. */
    uint64_t address;
    /* What held that byte then. NULL for a global, or if unknown. */
    const struct block *block;
};

/* Reads the trace's stacks and modules, so its stream must have ended. Costs a walk of the debug
 * information: ask once for each site and kind of memory, not for each access. */
enum evidence atomic_evidence(struct symbols *symbols, const struct trace *trace,
                              const struct questioned_access *access);

#endif
