#include "input/trace.h"

#include <string.h>

void trace_init(struct trace *trace, const char *path, enum trace_format format) {
    *trace = (struct trace){.path = must_copy(path), .format = format, .mode = TH_MODE_FULL};
    pthread_mutex_init(&trace->sites_lock, NULL);
    trace->stacks.first_is_serial = true;
    trace->site_numbers.first_is_serial = true;
    /* Number 0 of each table is taken by NO_NAME, EMPTY_STACK and NO_SITE. */
    ARRAY_PUSH(trace->names, NULL);
    pair_table_intern(&trace->stacks, UINT64_MAX, 0);
    trace_intern_site(trace, (struct site){.stack = EMPTY_STACK});
}

static void free_texts(char **texts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        free(texts[i]);
    }
    free(texts);
}

void trace_free(struct trace *trace) {
    free(trace->path);
    free(trace->program);
    free_texts(trace->thread_names.items, trace->thread_names.count);
    free_texts(trace->names.items, trace->names.count);
    free_texts(trace->problems.items, trace->problems.count);
    for (size_t i = 0; i < trace->modules.count; i++) {
        free(trace->modules.items[i].path);
    }
    free(trace->modules.items);
    pair_table_free(&trace->stacks);
    pair_table_free(&trace->site_numbers);
    free(trace->sites.items);
    pthread_mutex_destroy(&trace->sites_lock);
}

void trace_rewind(struct trace *trace, size_t problem_count) {
    while (trace->thread_names.count > 0) {
        free(trace->thread_names.items[--trace->thread_names.count]);
    }
    while (trace->modules.count > 0) {
        free(trace->modules.items[--trace->modules.count].path);
    }
    while (trace->problems.count > problem_count) {
        free(trace->problems.items[--trace->problems.count]);
    }
}

uint32_t trace_add_thread(struct trace *trace, const char *name) {
    ARRAY_PUSH(trace->thread_names, must_copy(name));
    return (uint32_t)trace->thread_names.count - 1;
}

uint32_t trace_add_name(struct trace *trace, const char *text, size_t length) {
    ARRAY_PUSH(trace->names, must_have(strndup(text, length)));
    return (uint32_t)trace->names.count - 1;
}

void trace_add_problem(struct trace *trace, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    ARRAY_PUSH(trace->problems, must_format_list(format, arguments));
    va_end(arguments);
}

const char *trace_name(const struct trace *trace, uint32_t name) {
    return trace->names.items[name];
}

uint32_t trace_push_frame(struct trace *trace, uint32_t callers, uint64_t frame) {
    return pair_table_intern(&trace->stacks, callers, frame);
}

uint64_t trace_pop_frame(const struct trace *trace, uint32_t *stack) {
    const struct pair top = trace->stacks.pairs.items[*stack];
    *stack = (uint32_t)top.first;
    return top.second;
}

uint32_t trace_intern_site(struct trace *trace, struct site site) {
    const uint32_t number = pair_table_intern(
        &trace->site_numbers, (uint64_t)site.form << 62 | (uint64_t)site.layout << 32 | site.stack,
        (uint64_t)site.via << 32 | site.width);
    if (number == trace->sites.count) {
        site.code = trace->stacks.pairs.items[site.stack].second;
        pthread_mutex_lock(&trace->sites_lock);
        ARRAY_PUSH(trace->sites, site);
        pthread_mutex_unlock(&trace->sites_lock);
    }
    return number;
}

struct site trace_site(struct trace *trace, uint32_t site) {
    pthread_mutex_lock(&trace->sites_lock);
    const struct site found = trace->sites.items[site];
    pthread_mutex_unlock(&trace->sites_lock);
    return found;
}

const struct module *trace_module_at(const struct trace *trace, uint64_t address, uint32_t layout) {
    /* An unloaded module still counts until another takes its place, because a thread's accesses
     * are handed on some time after it made them. */
    for (size_t i = trace->modules.count; i-- > 0;) {
        const struct module *module = &trace->modules.items[i];
        if (module->layout <= layout && address - module->start < module->size) {
            return module;
        }
    }
    return NULL;
}

bool trace_copy_module(struct trace *trace, uint64_t address, uint32_t layout,
                       struct module *copy) {
    pthread_mutex_lock(&trace->sites_lock);
    const struct module *module = trace_module_at(trace, address, layout);
    *copy = module != NULL ? *module : (struct module){0};
    pthread_mutex_unlock(&trace->sites_lock);
    return module != NULL;
}

void trace_add_module(struct trace *trace, const struct module *module) {
    pthread_mutex_lock(&trace->sites_lock);
    ARRAY_PUSH(trace->modules, *module);
    pthread_mutex_unlock(&trace->sites_lock);
}
