/* The model's definitions, one function each, by brute force. docs/sections.md states them, and
 * how they are read on an ill-formed trace. */
#ifndef TESTS_MODEL_ORACLE_H
#define TESTS_MODEL_ORACLE_H

#include "sample.h"

enum { CONDITION_COUNT = 8 };

/* Bit N is set if wfN is broken. */
unsigned oracle_broken_conditions(const struct sample *trace);

/* Accesses that conflict with an earlier one that sw does not order before them. The trace is
 * well-synchronised if there are none. */
int oracle_racy_events(const struct sample *trace);

bool oracle_is_serial(const struct sample *trace);
bool oracle_are_equivalent(const struct sample *left, const struct sample *right);

/* Whether sw leads from a member of some section's tribe to a non-member within its range. */
bool oracle_leads_out(const struct sample *trace);
/* Whether it then also leads back to a member, within the range. */
bool oracle_leads_out_and_back(const struct sample *trace);

/* Tries every order of the events that keeps sw. */
bool oracle_has_serial_equivalent(const struct sample *trace);

/* Whether a tribe child opens a subsection of a section that has closed. */
bool oracle_has_escape(const struct sample *trace);

#endif
