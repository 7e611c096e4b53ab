#include "symbols/debug_info.h"

#include <dwarf.h>
#include <libiberty/demangle.h>
#include <string.h>

enum { DEEPEST_SCOPE = 256 };

struct unit_range {
    Dwarf_Addr start;
    Dwarf_Addr end;
    /* With split DWARF the lines and the scopes are in different files. */
    Dwarf_Die lines;
    Dwarf_Die scopes;
};

struct debug_info {
    Dwarf_Addr bias;
    /* Made here because clang and rustc often leave out .debug_aranges, which libdw relies on. */
    ARRAY(struct unit_range) ranges;
};

/* The functions around an address, outermost first. */
struct nest {
    ARRAY(Dwarf_Die) functions;
};

struct debug_info *debug_info_new(Dwfl_Module *module) {
    struct debug_info *info = must_allocate(1, sizeof *info);
    Dwarf *dwarf = dwfl_module_getdwarf(module, &info->bias);
    struct unit_range range;
    uint8_t type = 0;
    for (Dwarf_CU *unit = NULL;
         dwarf != NULL &&
         dwarf_get_units(dwarf, unit, &unit, NULL, &type, &range.lines, &range.scopes) == 0;) {
        if (type != DW_UT_skeleton || range.scopes.addr == NULL) {
            range.scopes = range.lines;
        }
        Dwarf_Addr base = 0;
        for (ptrdiff_t at = 0;
             (at = dwarf_ranges(&range.lines, at, &base, &range.start, &range.end)) > 0;) {
            /* The linker leaves discarded code at address 0. */
            if (range.start != 0) {
                ARRAY_PUSH(info->ranges, range);
            }
        }
    }
    return info;
}

void debug_info_free(struct debug_info *info) {
    free(info->ranges.items);
    free(info);
}

bool debug_info_is_empty(const struct debug_info *info) { return info->ranges.count == 0; }

const char *readable_name(struct report *report, const char *symbol) {
    char *bare = must_have(strndup(symbol, strcspn(symbol, "@")));
    char *demangled = cplus_demangle(bare, DMGL_AUTO | DMGL_PARAMS | DMGL_ANSI | DMGL_RET_DROP);
    char *dot = strchr(bare, '.');
    if (dot != NULL && dot > bare && dot[1 + strspn(dot + 1, "0123456789")] == '\0') {
        *dot = '\0';
    }
    const char *name = report_copy(report, demangled != NULL ? demangled : bare);
    free(demangled);
    free(bare);
    return name;
}

static bool may_hold_functions(int tag) {
    return tag == DW_TAG_namespace || tag == DW_TAG_module || tag == DW_TAG_class_type ||
           tag == DW_TAG_structure_type || tag == DW_TAG_union_type ||
           tag == DW_TAG_enumeration_type || tag == DW_TAG_subprogram ||
           tag == DW_TAG_lexical_block;
}

static bool covers(Dwarf_Die *die, Dwarf_Addr address) {
    Dwarf_Addr start = 0;
    const bool is_discarded = dwarf_lowpc(die, &start) == 0 && start == 0;
    return !is_discarded && dwarf_haspc(die, address) > 0;
}

/* Lambdas and outlined OpenMP regions lie inside entries that do not cover their code. */
static bool find_functions(Dwarf_Die *parent, Dwarf_Addr address, unsigned depth,
                           struct nest *nest) {
    Dwarf_Die die;
    if (depth > DEEPEST_SCOPE || dwarf_child(parent, &die) != 0) {
        return false;
    }
    do {
        const int tag = dwarf_tag(&die);
        if ((tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine) &&
            covers(&die, address)) {
            ARRAY_PUSH(nest->functions, die);
            find_functions(&die, address, depth + 1, nest);
            return true;
        }
        if (may_hold_functions(tag) && find_functions(&die, address, depth + 1, nest)) {
            return true;
        }
    } while (dwarf_siblingof(&die, &die) == 0);
    return false;
}

static const char *text_attribute(Dwarf_Die *die, unsigned name) {
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(die, name, &attribute));
}

static uint32_t number_attribute(Dwarf_Die *die, unsigned name) {
    Dwarf_Attribute attribute;
    Dwarf_Word number = 0;
    return dwarf_formudata(dwarf_attr(die, name, &attribute), &number) == 0 ? (uint32_t)number : 0;
}

static const char *function_name(struct report *report, Dwarf_Die *function) {
    const char *linkage_name = text_attribute(function, DW_AT_linkage_name);
    if (linkage_name != NULL &&
        (strncmp(linkage_name, "_Z", 2) == 0 || strncmp(linkage_name, "_R", 2) == 0)) {
        return readable_name(report, linkage_name);
    }
    return report_copy(report, text_attribute(function, DW_AT_name));
}

/* clang names a C++ header by way of many "..". */
static const char *direct_path(struct report *report, const char *path) {
    char *direct = path[0] == '/' && strstr(path, "/../") != NULL ? realpath(path, NULL) : NULL;
    const char *copy = report_copy(report, direct != NULL ? direct : path);
    free(direct);
    return copy;
}

/* The file is shown as the compiler was given it. */
static void set_file(struct report *report, struct frame *frame, Dwarf_Die *unit,
                     const char *path) {
    const char *folder = text_attribute(unit, DW_AT_comp_dir);
    if (path == NULL || folder == NULL) {
        frame->file = frame->source_path = report_copy(report, path);
        return;
    }
    const size_t length = strlen(folder);
    const bool is_inside = strncmp(path, folder, length) == 0 && path[length] == '/';
    frame->file = direct_path(report, is_inside ? path + length + 1 : path);
    frame->source_path =
        frame->file[0] == '/' ? frame->file : report_text(report, "%s/%s", folder, frame->file);
}

static struct frame line_at(struct report *report, Dwarf_Die *unit, Dwarf_Addr address) {
    struct frame frame = {0};
    Dwarf_Line *row = dwarf_getsrc_die(unit, address);
    int line = 0;
    int column = 0;
    if (row != NULL && dwarf_lineno(row, &line) == 0 && dwarf_linecol(row, &column) == 0) {
        set_file(report, &frame, unit, dwarf_linesrc(row, NULL, NULL));
        frame.line = (uint32_t)line;
        frame.column = (uint32_t)column;
    }
    return frame;
}

static struct frame call_of(struct report *report, Dwarf_Die *unit, Dwarf_Die *inlined) {
    struct frame frame = {.line = number_attribute(inlined, DW_AT_call_line),
                          .column = number_attribute(inlined, DW_AT_call_column)};
    Dwarf_Files *files = NULL;
    if (dwarf_getsrcfiles(unit, &files, NULL) == 0) {
        set_file(report, &frame, unit,
                 dwarf_filesrc(files, number_attribute(inlined, DW_AT_call_file), NULL, NULL));
    }
    return frame;
}

static void frames_in_unit(struct unit_range unit, Dwarf_Addr address, struct report *report,
                           struct frame_list *list) {
    struct nest nest = {0};
    find_functions(&unit.scopes, address, 0, &nest);
    struct frame frame = line_at(report, &unit.lines, address);
    for (size_t i = nest.functions.count; i-- > 0;) {
        Dwarf_Die *function = &nest.functions.items[i];
        frame.function = function_name(report, function);
        frame.symbol = report_copy(report, text_attribute(function, DW_AT_name));
        if (dwarf_tag(function) != DW_TAG_inlined_subroutine) {
            break;
        }
        frame.is_inlined = true;
        /* Intrinsics and the wrappers of _FORTIFY_SOURCE ask to be seen as their caller. */
        if (!frame_is_system(&frame) || !dwarf_hasattr_integrate(function, DW_AT_artificial)) {
            ARRAY_PUSH(list->frames, frame);
        }
        frame = call_of(report, &unit.lines, function);
    }
    ARRAY_PUSH(list->frames, frame);
    free(nest.functions.items);
}

static const struct unit_range *unit_at(const struct debug_info *info, Dwarf_Addr address) {
    for (size_t i = 0; i < info->ranges.count; i++) {
        if (info->ranges.items[i].start <= address && address < info->ranges.items[i].end) {
            return &info->ranges.items[i];
        }
    }
    return NULL;
}

void debug_info_frames(const struct debug_info *info, uint64_t address, struct report *report,
                       struct frame_list *list) {
    const struct unit_range *unit = unit_at(info, address - info->bias);
    if (unit != NULL) {
        frames_in_unit(*unit, address - info->bias, report, list);
    }
}

bool debug_info_scope(const struct debug_info *info, uint64_t address, struct code_scope *scope) {
    const struct unit_range *unit = unit_at(info, address - info->bias);
    if (unit == NULL) {
        return false;
    }
    struct nest nest = {0};
    scope->unit = unit->scopes;
    find_functions(&scope->unit, address - info->bias, 0, &nest);
    const size_t count = nest.functions.count;
    if (count > 0) {
        scope->function = nest.functions.items[count - 1];
    }
    free(nest.functions.items);
    return count > 0;
}
