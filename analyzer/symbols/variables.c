#include "symbols/variables.h"

#include <dwarf.h>
#include <string.h>

#include "base/memory.h"

enum { DEEPEST_ENTRY = 64 };

struct global {
    uint64_t start;
    uint64_t size;
    Dwarf_Die variable;
};

struct globals {
    Dwarf_Addr bias;
    ARRAY(struct global) list;
};

typedef void visitor(Dwarf_Die *die, void *context);

static void visit_below(Dwarf_Die *parent, unsigned depth, visitor *visit, void *context) {
    Dwarf_Die die;
    if (depth > DEEPEST_ENTRY || dwarf_child(parent, &die) != 0) {
        return;
    }
    do {
        visit(&die, context);
        visit_below(&die, depth + 1, visit, context);
    } while (dwarf_siblingof(&die, &die) == 0);
}

static bool type_of(Dwarf_Die *die, Dwarf_Die *type) {
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &attribute), type) != NULL;
}

/* Like type_of(), but past aliases and every qualifier other than _Atomic. */
static bool bare_type_of(Dwarf_Die *die, Dwarf_Die *type) {
    for (unsigned depth = 0; depth < DEEPEST_ENTRY && type_of(die, type); depth++, die = type) {
        const int tag = dwarf_tag(type);
        if (tag != DW_TAG_typedef && tag != DW_TAG_const_type && tag != DW_TAG_volatile_type &&
            tag != DW_TAG_restrict_type) {
            return true;
        }
    }
    return false;
}

static uint64_t size_of(Dwarf_Die *type) {
    Dwarf_Word size = 0;
    return dwarf_aggregate_size(type, &size) == 0 ? size : 0;
}

static bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool is_atomic_class(Dwarf_Die *type) {
    const char *name = dwarf_diename(type);
    Dwarf_Die unit;
    if (name == NULL || size_of(type) > sizeof(uint64_t)) {
        return false;
    }
    if (dwarf_srclang(dwarf_diecu(type, &unit, NULL, NULL)) == DW_LANG_Rust) {
        return starts_with(name, "Atomic");
    }
    return starts_with(name, "atomic<") || starts_with(name, "__atomic_base<") ||
           strcmp(name, "atomic_flag") == 0;
}

static enum evidence type_evidence(Dwarf_Die *type, uint64_t offset, unsigned depth);

static enum evidence member_evidence(Dwarf_Die *structure, uint64_t offset, unsigned depth) {
    struct votes votes = {0};
    Dwarf_Die member;
    for (int end = dwarf_child(structure, &member); end == 0;
         end = dwarf_siblingof(&member, &member)) {
        const int tag = dwarf_tag(&member);
        Dwarf_Attribute attribute;
        Dwarf_Word start = 0;
        Dwarf_Die type;
        if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) ||
            dwarf_hasattr(&member, DW_AT_declaration) ||
            dwarf_hasattr(&member, DW_AT_data_bit_offset) || !bare_type_of(&member, &type) ||
            (dwarf_attr(&member, DW_AT_data_member_location, &attribute) != NULL &&
             dwarf_formudata(&attribute, &start) != 0)) {
            continue;
        }
        if (offset >= start && offset - start < size_of(&type)) {
            vote(&votes, type_evidence(&type, offset - start, depth + 1));
        }
    }
    return tally(votes);
}

static enum evidence type_evidence(Dwarf_Die *type, uint64_t offset, unsigned depth) {
    Dwarf_Die element;
    if (depth > DEEPEST_ENTRY) {
        return EVIDENCE_UNKNOWN;
    }
    switch (dwarf_tag(type)) {
    case DW_TAG_atomic_type:
        return EVIDENCE_ATOMIC;
    case DW_TAG_array_type: {
        const uint64_t size = bare_type_of(type, &element) ? size_of(&element) : 0;
        return size > 0 ? type_evidence(&element, offset % size, depth + 1) : EVIDENCE_UNKNOWN;
    }
    case DW_TAG_structure_type:
    case DW_TAG_class_type:
    case DW_TAG_union_type:
        return is_atomic_class(type) ? EVIDENCE_ATOMIC : member_evidence(type, offset, depth);
    default:
        return EVIDENCE_PLAIN;
    }
}

static bool fixed_address(Dwarf_Die *variable, Dwarf_Addr *address) {
    Dwarf_Attribute location;
    Dwarf_Attribute indexed;
    Dwarf_Op *operations = NULL;
    size_t count = 0;
    if (dwarf_attr(variable, DW_AT_location, &location) == NULL ||
        dwarf_getlocation(&location, &operations, &count) != 0 || count != 1) {
        return false;
    }
    *address = operations->number;
    return operations->atom == DW_OP_addr ||
           (operations->atom == DW_OP_addrx &&
            dwarf_getlocation_attr(&location, operations, &indexed) == 0 &&
            dwarf_formaddr(&indexed, address) == 0);
}

static void add_global(Dwarf_Die *die, void *context) {
    struct globals *globals = context;
    Dwarf_Addr address = 0;
    Dwarf_Die type;
    if (dwarf_tag(die) == DW_TAG_variable && fixed_address(die, &address) && address != 0 &&
        type_of(die, &type)) {
        ARRAY_PUSH(globals->list, (struct global){address + globals->bias, size_of(&type), *die});
    }
}

struct globals *globals_new(Dwfl_Module *module) {
    struct globals *globals = must_allocate(1, sizeof *globals);
    Dwarf *dwarf = dwfl_module_getdwarf(module, &globals->bias);
    Dwarf_Die root;
    Dwarf_Die split;
    uint8_t type = 0;
    for (Dwarf_CU *unit = NULL;
         dwarf != NULL && dwarf_get_units(dwarf, unit, &unit, NULL, &type, &root, &split) == 0;) {
        const bool is_split = type == DW_UT_skeleton && split.addr != NULL;
        visit_below(is_split ? &split : &root, 0, add_global, globals);
    }
    return globals;
}

void globals_free(struct globals *globals) {
    if (globals != NULL) {
        free(globals->list.items);
        free(globals);
    }
}

enum evidence global_evidence(const struct globals *globals, uint64_t address, const char **name) {
    for (size_t i = 0; i < globals->list.count; i++) {
        struct global global = globals->list.items[i];
        Dwarf_Die type;
        if (address - global.start < global.size && bare_type_of(&global.variable, &type)) {
            *name = dwarf_diename(&global.variable);
            return type_evidence(&type, address - global.start, 0);
        }
    }
    return EVIDENCE_UNKNOWN;
}

static bool is_variable(Dwarf_Die *die) {
    return dwarf_tag(die) == DW_TAG_variable || dwarf_tag(die) == DW_TAG_formal_parameter;
}

struct block_search {
    uint64_t size;
    uint64_t offset;
    struct votes votes;
};

static void try_pointer(Dwarf_Die *die, void *context) {
    struct block_search *search = context;
    Dwarf_Die type;
    if (is_variable(die) && bare_type_of(die, &type) &&
        (dwarf_tag(&type) == DW_TAG_pointer_type || dwarf_tag(&type) == DW_TAG_reference_type) &&
        bare_type_of(&type, &type) && size_of(&type) == search->size) {
        vote(&search->votes, type_evidence(&type, search->offset, 0));
    }
}

enum evidence block_evidence(Dwarf_Die *function, uint64_t block_size, uint64_t offset) {
    struct block_search search = {.size = block_size, .offset = offset};
    visit_below(function, 0, try_pointer, &search);
    return tally(search.votes);
}

struct name_search {
    struct name_use use;
    struct votes votes;
    bool is_function;
};

static void try_name(Dwarf_Die *die, void *context) {
    struct name_search *search = context;
    const struct name_use *use = &search->use;
    const char *name = dwarf_diename(die);
    if (name == NULL || strncmp(name, use->text, use->length) != 0 ||
        (name[use->length] != '\0' && name[use->length] != '<')) {
        return;
    }
    search->is_function |= dwarf_tag(die) == DW_TAG_subprogram;
    Dwarf_Die type;
    if (!(use->is_member ? dwarf_tag(die) == DW_TAG_member : is_variable(die)) ||
        !bare_type_of(die, &type)) {
        return;
    }
    for (unsigned depth = 0; use->is_dereferenced && depth < DEEPEST_ENTRY; depth++) {
        if ((dwarf_tag(&type) != DW_TAG_array_type && dwarf_tag(&type) != DW_TAG_pointer_type) ||
            !bare_type_of(&type, &type)) {
            break;
        }
    }
    vote(&search->votes, dwarf_tag(&type) == DW_TAG_atomic_type ? EVIDENCE_ATOMIC : EVIDENCE_PLAIN);
}

enum evidence declared_evidence(Dwarf_Die *unit, const struct name_use *use) {
    struct name_search search = {.use = *use};
    if (declares_atomics(unit)) {
        visit_below(unit, 0, try_name, &search);
    }
    return search.votes.kinds == 0 ? EVIDENCE_PLAIN : tally(search.votes);
}

bool declares_atomics(Dwarf_Die *unit) {
    Dwarf_Die die;
    for (int end = dwarf_child(unit, &die); end == 0; end = dwarf_siblingof(&die, &die)) {
        if (dwarf_tag(&die) == DW_TAG_atomic_type) {
            return true;
        }
    }
    return false;
}

bool declares_function(Dwarf_Die *unit, const char *name, size_t length) {
    struct name_search search = {.use = {.text = name, .length = length}};
    visit_below(unit, 0, try_name, &search);
    return search.is_function;
}
