/* Names the guards, such that all the locks of an array have one name. */
#ifndef TRACEHOOK_OWNERS_GUARD_NAMES_H
#define TRACEHOOK_OWNERS_GUARD_NAMES_H

#include "owners/usage.h"

/* By the usage's guard. It belongs to the report. */
const char **guard_names(const struct usage *usage, const struct describer *describer);

#endif
