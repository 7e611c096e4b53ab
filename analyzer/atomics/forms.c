#include "atomics/forms.h"

void forms_free(struct forms *forms) {
    free(forms->by_site.items);
    pair_table_free(&forms->plain_codes);
}

struct known_form forms_of(struct forms *forms, uint32_t site) {
    ARRAY_REACH(forms->by_site, site);
    struct known_form *known = &forms->by_site.items[site];
    if (known->code == 0) {
        const struct site found = trace_site(forms->trace, site);
        const uint64_t code = site_instruction(&found);
        const bool is_plain = pair_table_find(&forms->plain_codes, code, 0) != NO_PAIR;
        *known = (struct known_form){code, found.width, is_plain ? SITE_PLAIN : found.form};
    }
    return *known;
}

void forms_rule_out(struct forms *forms, uint32_t site) {
    pair_table_intern(&forms->plain_codes, forms_of(forms, site).code, 0);
}

void forms_refresh(struct forms *forms) { forms->by_site.count = 0; }
