#include "symbols/symbols.h"

#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "symbols/binary.h"
#include "symbols/debug_info.h"

struct known_binary {
    const char *name;
    const char *path;
    bool is_runtime;
    /* NULL if it cannot be used. */
    struct binary *binary;
    /* NULL for the C library, whose insides mean nothing to the reader. */
    struct debug_info *debug_info;
    /* NULL until it is needed. */
    struct globals *globals;
    const char *advice;
};

struct symbols {
    struct report *report;
    struct debug_folders folders;
    struct pair_table binary_numbers;
    ARRAY(struct known_binary) binaries;
    /* By binary and offset. */
    struct pair_table code_numbers;
    ARRAY(struct stack) code;
    struct pair_table question_numbers;
    ARRAY(uint8_t) answers;
};

struct symbols *symbols_new(struct report *report) {
    struct symbols *symbols = must_allocate(1, sizeof *symbols);
    symbols->report = report;
    debug_folders_init(&symbols->folders, report->request.debug_folders);
    return symbols;
}

void symbols_free(struct symbols *symbols) {
    for (size_t i = 0; i < symbols->binaries.count; i++) {
        if (symbols->binaries.items[i].debug_info != NULL) {
            debug_info_free(symbols->binaries.items[i].debug_info);
        }
        if (symbols->binaries.items[i].binary != NULL) {
            globals_free(symbols->binaries.items[i].globals);
            binary_close(symbols->binaries.items[i].binary);
        }
    }
    debug_folders_free(&symbols->folders);
    pair_table_free(&symbols->binary_numbers);
    pair_table_free(&symbols->code_numbers);
    free(symbols->binaries.items);
    free(symbols->code.items);
    pair_table_free(&symbols->question_numbers);
    free(symbols->answers.items);
    free(symbols);
}

static uint64_t fingerprint_file(const struct th_module *file) {
    uint64_t fingerprint = fingerprint_number(FINGERPRINT_SEED, file->file_size);
    for (size_t i = 0; i < file->build_id_size; i++) {
        fingerprint = fingerprint_number(fingerprint, file->build_id[i]);
    }
    return fingerprint_number(fingerprint, file->modified_ns);
}

static struct known_binary get_to_know(struct symbols *symbols, const struct module *module) {
    struct error error;
    struct known_binary known = {.path = report_copy(symbols->report, module->path),
                                 .is_runtime = module->role == TH_MODULE_RUNTIME,
                                 .binary = binary_open(module, &symbols->folders, &error)};
    known.name = last_component(known.path);
    if (known.is_runtime) {
        return known;
    }
    if (known.binary == NULL) {
        if (strchr(module->path, '/') != NULL) {
            report_warn(symbols->report, error.message);
        }
        return known;
    }
    known.debug_info = debug_info_new(binary_module(known.binary));
    if (debug_info_is_empty(known.debug_info)) {
        known.advice = report_adopt(symbols->report, binary_advice(known.binary, module));
    }
    return known;
}

static uint32_t binary_number(struct symbols *symbols, const struct module *module) {
    const uint32_t number = pair_table_intern(&symbols->binary_numbers,
                                              fingerprint_text(FINGERPRINT_SEED, module->path),
                                              fingerprint_file(&module->file));
    if (number == symbols->binaries.count) {
        ARRAY_PUSH(symbols->binaries, get_to_know(symbols, module));
    }
    return number;
}

static const char *find_source(struct symbols *symbols, const char *path) {
    char *copy = path != NULL && access(path, R_OK) != 0
                     ? debug_folders_find_path(&symbols->folders, path)
                     : NULL;
    return copy != NULL ? report_adopt(symbols->report, copy) : path;
}

static struct stack look_up_code(struct symbols *symbols, const struct known_binary *known,
                                 uint64_t offset) {
    struct report *report = symbols->report;
    struct frame_list list = {0};
    if (known->debug_info != NULL) {
        debug_info_frames(known->debug_info, offset, report, &list);
    }
    if (list.frames.count == 0) {
        ARRAY_PUSH(list.frames, (struct frame){0});
    }
    const size_t count = list.frames.count;
    struct frame *frames = report_allocate(report, count, sizeof *frames);
    for (size_t i = 0; i < count; i++) {
        frames[i] = list.frames.items[i];
        frames[i].module = known->name;
        frames[i].module_path = known->path;
        frames[i].offset = offset;
        frames[i].source_path = find_source(symbols, frames[i].source_path);
        frames[i].is_runtime = known->is_runtime;
        frames[i].advice = known->advice;
    }
    free(list.frames.items);
    struct symbol symbol;
    if (known->binary != NULL && binary_symbol(known->binary, offset, &symbol)) {
        struct frame *real = &frames[count - 1];
        real->symbol = report_text(report, "%.*s", (int)strcspn(symbol.name, "@"), symbol.name);
        real->function = real->function ? real->function : readable_name(report, symbol.name);
    }
    return (struct stack){frames, count};
}

struct stack symbols_code(struct symbols *symbols, const struct module *module, uint64_t address) {
    const uint32_t binary = binary_number(symbols, module);
    const uint64_t offset = address - module->file.bias;
    const uint32_t number = pair_table_intern(&symbols->code_numbers, binary, offset);
    if (number == symbols->code.count) {
        ARRAY_PUSH(symbols->code, look_up_code(symbols, &symbols->binaries.items[binary], offset));
    }
    return symbols->code.items[number];
}

bool symbols_is_entry(struct symbols *symbols, const struct module *module, uint64_t address) {
    const uint32_t number = binary_number(symbols, module);
    const struct binary *binary = symbols->binaries.items[number].binary;
    return binary != NULL && binary_is_entry(binary, address - module->file.bias);
}

struct finding_memory symbols_data(struct symbols *symbols, const struct module *module,
                                   uint64_t address) {
    const uint32_t binary = binary_number(symbols, module);
    const struct known_binary *known = &symbols->binaries.items[binary];
    struct finding_memory memory = {.kind = MEMORY_GLOBAL,
                                    .address = address,
                                    .module = known->name,
                                    .module_path = known->path,
                                    .offset = address - module->file.bias};
    struct symbol symbol;
    if (known->binary != NULL && binary_symbol(known->binary, memory.offset, &symbol)) {
        memory.name = readable_name(symbols->report, symbol.name);
        memory.size = symbol.size;
        memory.offset = symbol.offset;
    }
    return memory;
}

static struct known_binary *known_binary_of(struct symbols *symbols, const struct module *module) {
    const uint32_t number = binary_number(symbols, module);
    return &symbols->binaries.items[number];
}

const struct binary *symbols_binary(struct symbols *symbols, const struct module *module) {
    return known_binary_of(symbols, module)->binary;
}

const struct globals *symbols_globals(struct symbols *symbols, const struct module *module) {
    struct known_binary *known = known_binary_of(symbols, module);
    if (known->globals == NULL && known->binary != NULL) {
        known->globals = globals_new(binary_module(known->binary));
    }
    return known->globals;
}

bool symbols_scope(struct symbols *symbols, const struct module *module, uint64_t address,
                   struct code_scope *scope) {
    const struct known_binary *known = known_binary_of(symbols, module);
    return known->debug_info != NULL &&
           debug_info_scope(known->debug_info, address - module->file.bias, scope);
}

const uint8_t *symbols_instructions(struct symbols *symbols, const struct module *module,
                                    uint64_t address, size_t *size) {
    const uint32_t number = binary_number(symbols, module);
    const struct binary *binary = symbols->binaries.items[number].binary;
    return binary != NULL ? binary_instructions(binary, address - module->file.bias, size) : NULL;
}

uint8_t *symbols_answer(struct symbols *symbols, const struct frame *frame, uint64_t question) {
    const uint32_t number =
        pair_table_intern(&symbols->question_numbers, (uintptr_t)frame, question);
    ARRAY_REACH(symbols->answers, number);
    return &symbols->answers.items[number];
}
