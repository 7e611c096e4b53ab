#include "atomics/forms.h"

void forms_free(struct forms *forms) {
    free(forms->by_site.items);
    pair_table_free(&forms->plain_codes);
    pair_table_free(&forms->storing_codes);
}

struct known_form forms_of(struct forms *forms, uint32_t site) {
    ARRAY_REACH(forms->by_site, site);
    struct known_form *known = &forms->by_site.items[site];
    if (known->code == 0) {
        const struct site found = trace_site(forms->trace, site);
        const uint64_t code = site_instruction(&found);
        const bool is_plain = pair_table_find(&forms->plain_codes, code, 0) != NO_PAIR;
        const bool stores =
            found.form == SITE_UPDATE && pair_table_find(&forms->storing_codes, code, 0) != NO_PAIR;
        *known = (struct known_form){code, found.width,
                                     is_plain ? SITE_PLAIN
                                     : stores ? SITE_SCALAR
                                              : found.form};
    }
    return *known;
}

void forms_rule_out(struct forms *forms, uint32_t site) {
    pair_table_intern(&forms->plain_codes, forms_of(forms, site).code, 0);
}

bool forms_rule_in(struct forms *forms, uint32_t site) {
    const size_t known = forms->storing_codes.pairs.count;
    return pair_table_intern(&forms->storing_codes, forms_of(forms, site).code, 0) == known;
}

void forms_refresh(struct forms *forms) { forms->by_site.count = 0; }
