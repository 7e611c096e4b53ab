/* What kind of instruction each site is, without the trace's lock. */
#ifndef TRACEHOOK_ATOMICS_FORMS_H
#define TRACEHOOK_ATOMICS_FORMS_H

#include "input/trace.h"

struct known_form {
    /* 0 until looked up. */
    uint64_t code;
    uint32_t width;
    enum site_form form;
};

/* Zero it and set the trace. */
struct forms {
    struct trace *trace;
    ARRAY(struct known_form) by_site;
    /* Scalar instructions that debug information shows to be plain. */
    struct pair_table plain_codes;
    /* Updates that are, or on trial are taken for, atomic stores. */
    struct pair_table storing_codes;
};

void forms_free(struct forms *forms);
struct known_form forms_of(struct forms *forms, uint32_t site);
/* From now on the instruction counts as SITE_PLAIN, whoever calls it. */
void forms_rule_out(struct forms *forms, uint32_t site);
/* From now on the SITE_UPDATE counts as SITE_SCALAR. Returns whether that is new. */
bool forms_rule_in(struct forms *forms, uint32_t site);
/* Makes both take effect. */
void forms_refresh(struct forms *forms);

#endif
