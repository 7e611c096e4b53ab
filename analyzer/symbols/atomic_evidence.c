#include "symbols/atomic_evidence.h"

#include <dwarf.h>
#include <string.h>

#include "base/files.h"
#include "symbols/statement.h"

static bool is_atomic_library(const struct frame *frame) {
    static const char *const namespaces[] = {
        "std::atomic",        "std::__atomic",          "std::__1::atomic",
        "std::__1::__atomic", "std::__1::__cxx_atomic", "core::sync::atomic::",
        "boost::atomics::",
    };
    static const char *const files[] = {"/bits/atomic_base.h", "/sync/atomic.rs"};
    for (size_t i = 0; frame->function != NULL && i < COUNT_OF(namespaces); i++) {
        if (strncmp(frame->function, namespaces[i], strlen(namespaces[i])) == 0) {
            return true;
        }
    }
    /* Instances for a local type have no qualified name. */
    for (size_t i = 0; frame->file != NULL && i < COUNT_OF(files); i++) {
        if (strstr(frame->file, files[i]) != NULL) {
            return true;
        }
    }
    return frame->file != NULL && strcmp(last_component(frame->file), "atomic") == 0;
}

/* Code that rustc has merged keeps no line, or only that of the drop glue that it went into. */
static bool is_rust_source(const struct frame *frame) {
    static const char glue[] = "core::ptr::drop_in_place";
    return frame->line > 0 &&
           (frame->function == NULL || strncmp(frame->function, glue, strlen(glue)) != 0);
}

static bool is_guard_variable(const struct binary *binary, uint64_t address) {
    struct symbol symbol;
    return binary_symbol(binary, address, &symbol) && strncmp(symbol.name, "_ZGV", 4) == 0;
}

/* Sets `name` if it is a global with debug information. */
static enum evidence evidence_of_global(struct symbols *symbols, const struct module *module,
                                        uint64_t address, const char **name) {
    const struct binary *binary = module != NULL ? symbols_binary(symbols, module) : NULL;
    if (binary == NULL) {
        return EVIDENCE_UNKNOWN;
    }
    address -= module->file.bias;
    return is_guard_variable(binary, address)
               ? EVIDENCE_ATOMIC
               : global_evidence(symbols_globals(symbols, module), address, name);
}

/* A file that is newer than the binary may have other lines. */
static enum evidence evidence_of_source(const struct module *module, const char *path,
                                        const struct source_access *access) {
    struct folders folders = {0};
    Dwarf_Files *files = NULL;
    if (dwarf_getsrcfiles(access->unit, &files, NULL) == 0) {
        dwarf_getsrcdirs(files, &folders.paths, &folders.count);
    }
    struct sources sources;
    if (path == NULL || !sources_read(&sources, path, folders)) {
        return EVIDENCE_UNKNOWN;
    }
    const uint64_t built = module->file.modified_ns;
    const bool is_stale = built != 0 && sources.files.items[0].modified_ns > built;
    const enum evidence evidence =
        is_stale ? EVIDENCE_UNKNOWN : statement_evidence(&sources, access);
    sources_free(&sources);
    return evidence;
}

/* Reading the source costs more than all the rest of a small trace. */
static enum evidence recall_evidence(struct symbols *symbols, const struct module *module,
                                     const struct frame *frame,
                                     const struct source_access *access) {
    const uint64_t question = fingerprint_text(
        fingerprint_number(module->file.modified_ns, access->is_write), access->global);
    uint8_t *answer = symbols_answer(symbols, frame, question);
    if (*answer == 0) {
        *answer = (uint8_t)(1 + evidence_of_source(module, frame->source_path, access));
    }
    return (enum evidence)(*answer - 1);
}

static bool may_be_atomic(const struct site *site) {
    return site->via == NO_NAME && site->width > 0 && site->width <= 2 * sizeof(uint64_t);
}

enum evidence atomic_evidence(struct symbols *symbols, const struct trace *trace,
                              const struct questioned_access *access) {
    const struct site *site = &access->site;
    if (!may_be_atomic(site)) {
        return EVIDENCE_PLAIN;
    }
    struct source_access in_source = {.is_write = access->is_write};
    const struct module *holder = trace_module_at(trace, access->address, site->layout);
    if (evidence_of_global(symbols, holder, access->address, &in_source.global) ==
        EVIDENCE_ATOMIC) {
        return EVIDENCE_ATOMIC;
    }
    const uint64_t code = site->code - 1;
    const struct module *module = trace_module_at(trace, code, site->layout);
    if (module == NULL) {
        return EVIDENCE_UNKNOWN;
    }
    const struct frame *frame = symbols_code(symbols, module, code).frames;
    if (is_atomic_library(frame)) {
        return EVIDENCE_ATOMIC;
    }
    struct code_scope scope;
    if (!symbols_scope(symbols, module, code, &scope)) {
        return EVIDENCE_UNKNOWN;
    }
    /* Rust has no atomic operations but its library's, which would have shown as a frame. */
    if (dwarf_srclang(&scope.unit) == DW_LANG_Rust) {
        return is_rust_source(frame) ? EVIDENCE_PLAIN : EVIDENCE_UNKNOWN;
    }
    in_source.line = frame->line;
    in_source.column = frame->column;
    in_source.module = binary_module(symbols_binary(symbols, module));
    in_source.unit = &scope.unit;
    const enum evidence by_source = recall_evidence(symbols, module, frame, &in_source);
    const struct block *block = access->block;
    if (by_source == EVIDENCE_UNKNOWN && block != NULL && block->kind == BLOCK_HEAP &&
        block_evidence(&scope.function, block->size, access->address - block->start) ==
            EVIDENCE_ATOMIC) {
        return EVIDENCE_ATOMIC;
    }
    return by_source;
}
