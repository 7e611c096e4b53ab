#include "report/describe.h"

#include <string.h>

#include "base/files.h"
#include "symbols/debug_info.h"
#include "symbols/symbols.h"

enum { PAGE_BYTES = 4096 };

static struct stack single_frame(struct report *report, struct frame frame) {
    struct frame *copy = report_allocate(report, 1, sizeof *copy);
    *copy = frame;
    return (struct stack){copy, 1};
}

static struct stack describe_text_site(const struct describer *describer, uint32_t site) {
    const struct source *source = describer->source;
    struct frame frame = {0};
    if (source->methods->name_site != NULL) {
        frame.function = report_adopt(describer->report, source->methods->name_site(source, site));
    }
    if (frame.function == NULL && site == NO_SITE) {
        return (struct stack){0};
    }
    if (frame.function == NULL) {
        frame.file = frame.source_path = report_copy(describer->report, source->trace.path);
        frame.line = site;
    }
    return single_frame(describer->report, frame);
}

static const struct module *module_at(const struct describer *describer, uint64_t address,
                                      uint32_t layout) {
    return describer->symbols != NULL ? trace_module_at(&describer->source->trace, address, layout)
                                      : NULL;
}

/* One function's activation, before inlined frames are looked up. */
struct call {
    uint64_t address;
    const struct module *module;
};

struct call_list {
    ARRAY(struct call) calls;
};

static bool is_runtime(struct call call) {
    return call.module != NULL && call.module->role == TH_MODULE_RUNTIME;
}

/* Leaves out tracehook's own code, and the insides of the library function that was called. */
static struct call_list calls_of(const struct describer *describer, struct site site) {
    struct call_list list = {0};
    while (site.stack != EMPTY_STACK) {
        const uint64_t address = trace_pop_frame(&describer->source->trace, &site.stack) - 1;
        const struct call call = {address, module_at(describer, address, site.layout)};
        if (list.calls.count == 1 && is_runtime(call) && is_runtime(list.calls.items[0])) {
            list.calls.items[0] = call;
        } else if (call.module == NULL || call.module->role != TH_MODULE_OWN) {
            ARRAY_PUSH(list.calls, call);
        }
    }
    return list;
}

/* Drops the code that runs `main` or a thread's routine. */
static void drop_start_up(const struct describer *describer, struct call_list *list) {
    const struct call *calls = list->calls.items;
    size_t count = list->calls.count;
    if (count > 2 && is_runtime(calls[count - 2]) && calls[count - 1].module != NULL &&
        symbols_is_entry(describer->symbols, calls[count - 1].module, calls[count - 1].address)) {
        count--;
    }
    while (count > 1 && is_runtime(calls[count - 1])) {
        count--;
    }
    list->calls.count = count;
}

static struct stack describe_call(const struct describer *describer, struct call call) {
    return call.module != NULL
               ? symbols_code(describer->symbols, call.module, call.address)
               : single_frame(describer->report, (struct frame){.offset = call.address});
}

static bool is_from_own_header(const struct frame *frame) {
    return frame->is_inlined && frame->file != NULL &&
           strcmp(last_component(frame->file), "tracehook.h") == 0;
}

/* Stops once it has `wanted` frames outside the C library. */
static struct stack describe_stack(const struct describer *describer, uint32_t number,
                                   size_t wanted) {
    struct trace *trace = &describer->source->trace;
    if (trace->format != TRACE_RECORDED) {
        return describe_text_site(describer, number);
    }
    struct call_list chain = calls_of(describer, trace_site(trace, number));
    drop_start_up(describer, &chain);
    struct frame_list list = {0};
    for (size_t depth = 0; depth < chain.calls.count && list.frames.count < wanted; depth++) {
        const struct stack code = describe_call(describer, chain.calls.items[depth]);
        wanted += is_runtime(chain.calls.items[depth]);
        for (size_t i = 0; i < code.count; i++) {
            if (!is_from_own_header(&code.frames[i])) {
                ARRAY_PUSH(list.frames, code.frames[i]);
            }
        }
    }
    struct frame *frames = report_allocate(describer->report, list.frames.count, sizeof *frames);
    if (list.frames.count > 0) {
        memcpy(frames, list.frames.items, list.frames.count * sizeof *frames);
    }
    free(list.frames.items);
    free(chain.calls.items);
    return (struct stack){frames, list.frames.count};
}

struct stack describe_site(const struct describer *describer, uint32_t site) {
    return describe_stack(describer, site, TH_MAX_STACK_DEPTH);
}

const char *describe_thread(const struct describer *describer, uint32_t thread) {
    return report_copy(describer->report, describer->source->trace.thread_names.items[thread]);
}

/* Leaves out template arguments and parameters, so that all instances of one line agree. */
static uint64_t fingerprint_function(uint64_t fingerprint, const char *name) {
    for (size_t depth = 0; name != NULL && *name != '\0'; name++) {
        depth += *name == '<' || *name == '(';
        if (depth == 0) {
            fingerprint = fingerprint_number(fingerprint, (unsigned char)*name);
        }
        depth -= depth > 0 && (*name == '>' || *name == ')');
    }
    return fingerprint;
}

static uint64_t fingerprint_line(uint64_t fingerprint, const struct frame *frame) {
    const char *file = frame->file != NULL ? last_component(frame->file) : NULL;
    fingerprint = fingerprint_number(fingerprint_text(fingerprint, file), frame->line);
    return fingerprint_function(fingerprint, frame->function);
}

uint64_t fingerprint_site(const struct describer *describer, uint32_t site) {
    const struct stack stack = describe_stack(describer, site, 1);
    if (stack.count == 0) {
        return FINGERPRINT_SEED;
    }
    const struct frame *frame = stack.frames + (stack.count > 1 && stack.frames->is_runtime);
    if (frame->file != NULL && frame->line > 0) {
        uint64_t fingerprint = fingerprint_line(FINGERPRINT_SEED, frame);
        /* Each place where a system header is inlined is a site of its own. */
        while (frame->is_inlined && frame_is_system(frame)) {
            fingerprint = fingerprint_line(fingerprint, ++frame);
        }
        return fingerprint;
    }
    if (frame->module != NULL) {
        return fingerprint_number(fingerprint_text(FINGERPRINT_SEED, frame->module), frame->offset);
    }
    /* Of generated code's address, only the place in its page outlasts a change of layout. */
    return fingerprint_number(fingerprint_text(FINGERPRINT_SEED, frame->function),
                              frame->offset % PAGE_BYTES);
}

struct finding_memory describe_address(const struct describer *describer, uint64_t address,
                                       uint32_t site) {
    struct source *source = describer->source;
    if (source->trace.format != TRACE_RECORDED) {
        char *name = source->methods->name_address != NULL
                         ? source->methods->name_address(source, address)
                         : NULL;
        return (struct finding_memory){.kind = MEMORY_LOCATION,
                                       .name = report_adopt(describer->report, name)};
    }
    const struct module *module =
        module_at(describer, address, trace_site(&source->trace, site).layout);
    return module != NULL ? symbols_data(describer->symbols, module, address)
                          : (struct finding_memory){.address = address};
}
