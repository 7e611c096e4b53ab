#include "atomics/guarantees.h"

#include <string.h>

#include "base/files.h"

void guarantees_free(struct guarantees *guarantees) {
    pair_table_free(&guarantees->data);
    pair_table_free(&guarantees->openmp_code);
}

static bool is_named(const struct module *module, const char *prefix) {
    return module != NULL && strncmp(last_component(module->path), prefix, strlen(prefix)) == 0;
}

static bool is_cxx_library(const struct module *module) {
    return is_named(module, "libstdc++.so") || is_named(module, "libc++.so");
}

bool is_openmp_runtime(const struct module *module) {
    return is_named(module, "libgomp.so") || is_named(module, "libgomp-") ||
           is_named(module, "libomp.so") || is_named(module, "libiomp5.so");
}

/* The linker may have moved a stream into the program, under a name with a version. */
static bool is_standard_stream(const char *name) {
    static const char *const streams[] = {"cin",  "cout",  "cerr",  "clog",
                                          "wcin", "wcout", "wcerr", "wclog"};
    if (name == NULL || strncmp(name, "std::", strlen("std::")) != 0) {
        return false;
    }
    const char *last = strrchr(name, ':') + 1;
    const size_t length = strcspn(last, "@");
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        if (strlen(streams[i]) == length && strncmp(last, streams[i], length) == 0) {
            return true;
        }
    }
    return false;
}

bool guarantees_learn(struct guarantees *guarantees, const struct census *census,
                      struct trace *trace, struct symbols *symbols) {
    const size_t known = guarantees->data.pairs.count + guarantees->openmp_code.pairs.count;
    for (size_t i = 0; i < census->rivalries.count; i++) {
        const struct clash *clash = &census->rivalries.items[i].first;
        const uint64_t address = clash_address(clash);
        const struct site site = trace_site(trace, clash->sides[1].site);
        const struct module *code = trace_module_at(trace, site.code - 1, site.layout);
        const struct module *module = trace_module_at(trace, address, site.layout);
        if (is_openmp_runtime(code)) {
            pair_table_intern(&guarantees->openmp_code, code->start, code->start + code->size);
        }
        if (is_cxx_library(module)) {
            pair_table_intern(&guarantees->data, module->start, module->start + module->size);
        } else if (module != NULL && symbols != NULL) {
            const struct finding_memory memory = symbols_data(symbols, module, address);
            if (is_standard_stream(memory.name)) {
                const uint64_t start = address - memory.offset;
                pair_table_intern(&guarantees->data, start, start + memory.size);
            }
        }
    }
    return guarantees->data.pairs.count + guarantees->openmp_code.pairs.count > known;
}

uint64_t guarantees_in(const struct guarantees *guarantees, uint64_t line) {
    const uint64_t base = line * TH_LINE_SIZE;
    uint64_t mask = 0;
    for (size_t i = 0; i < guarantees->data.pairs.count; i++) {
        const struct pair range = guarantees->data.pairs.items[i];
        if (range.first < base + TH_LINE_SIZE && range.second > base) {
            const uint64_t start = range.first > base ? range.first : base;
            mask |= mask_of_range(start, range.second - start);
        }
    }
    return mask;
}

bool guarantees_cover(const struct guarantees *guarantees, uint64_t code) {
    for (size_t i = 0; i < guarantees->openmp_code.pairs.count; i++) {
        const struct pair range = guarantees->openmp_code.pairs.items[i];
        if (code % TH_ADDRESS_LIMIT > range.first && code % TH_ADDRESS_LIMIT <= range.second) {
            return true;
        }
    }
    return false;
}
