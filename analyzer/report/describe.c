#include "report/describe.h"

#include <string.h>

#include "base/files.h"
#include "symbols/debug_info.h"
#include "symbols/symbols.h"

enum { PAGE_BYTES = 4096 };

static const char *adopt(struct report *report, char *text) {
    const char *copy = report_copy(report, text);
    free(text);
    return copy;
}

static struct stack single_frame(struct report *report, struct frame frame) {
    struct frame *copy = report_allocate(report, 1, sizeof *copy);
    *copy = frame;
    return (struct stack){copy, 1};
}

static struct stack describe_text_site(const struct describer *describer, uint32_t site) {
    const struct source *source = describer->source;
    struct frame frame = {0};
    if (source->methods->name_site != NULL) {
        frame.function = adopt(describer->report, source->methods->name_site(source, site));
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

/* tracehook's own code has no frames. */
static struct stack describe_code(const struct describer *describer, uint64_t frame,
                                  uint32_t layout) {
    const struct module *module = module_at(describer, frame - 1, layout);
    if (module == NULL) {
        return single_frame(describer->report, (struct frame){.offset = frame - 1});
    }
    return module->role == TH_MODULE_OWN ? (struct stack){0}
                                         : symbols_code(describer->symbols, module, frame - 1);
}

static bool is_from_own_header(const struct frame *frame) {
    return frame->is_inlined && frame->file != NULL &&
           strcmp(last_component(frame->file), "tracehook.h") == 0;
}

/* Stops once it has `wanted` frames. */
static struct stack describe_stack(const struct describer *describer, uint32_t number,
                                   size_t wanted) {
    struct trace *trace = &describer->source->trace;
    if (trace->format != TRACE_RECORDED) {
        return describe_text_site(describer, number);
    }
    struct site site = trace_site(trace, number);
    struct frame_list list = {0};
    while (site.stack != EMPTY_STACK && list.frames.count < wanted) {
        const struct stack code =
            describe_code(describer, trace_pop_frame(trace, &site.stack), site.layout);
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
    const struct frame *frame = stack.frames;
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
                                       .name = adopt(describer->report, name)};
    }
    const struct module *module =
        module_at(describer, address, trace_site(&source->trace, site).layout);
    return module != NULL ? symbols_data(describer->symbols, module, address)
                          : (struct finding_memory){.address = address};
}
