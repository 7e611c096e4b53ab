#include "atomics/guarantees.h"

#include <string.h>

#include "base/files.h"

static bool is_cxx_library(const struct module *module) {
    static const char *const libraries[] = {"libstdc++.so", "libc++.so"};
    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        if (strncmp(last_component(module->path), libraries[i], strlen(libraries[i])) == 0) {
            return true;
        }
    }
    return false;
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
    const size_t known = guarantees->ranges.pairs.count;
    for (size_t i = 0; i < census->rivalries.count; i++) {
        const struct clash *clash = &census->rivalries.items[i].first;
        const uint64_t address = clash_address(clash);
        const struct module *module =
            trace_module_at(trace, address, trace_site(trace, clash->sides[1].site).layout);
        if (module != NULL && is_cxx_library(module)) {
            pair_table_intern(&guarantees->ranges, module->start, module->start + module->size);
        } else if (module != NULL && symbols != NULL) {
            const struct finding_memory memory = symbols_data(symbols, module, address);
            if (is_standard_stream(memory.name)) {
                const uint64_t start = address - memory.offset;
                pair_table_intern(&guarantees->ranges, start, start + memory.size);
            }
        }
    }
    return guarantees->ranges.pairs.count > known;
}

uint64_t guarantees_in(const struct guarantees *guarantees, uint64_t line) {
    const uint64_t base = line * TH_LINE_SIZE;
    uint64_t mask = 0;
    for (size_t i = 0; i < guarantees->ranges.pairs.count; i++) {
        const struct pair range = guarantees->ranges.pairs.items[i];
        if (range.first < base + TH_LINE_SIZE && range.second > base) {
            const uint64_t start = range.first > base ? range.first : base;
            mask |= mask_of_range(start, range.second - start);
        }
    }
    return mask;
}
