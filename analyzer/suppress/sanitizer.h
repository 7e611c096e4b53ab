/* Entries of one line, TYPE:PATTERN, as ThreadSanitizer has them. */
#ifndef TRACEHOOK_SUPPRESS_SANITIZER_H
#define TRACEHOOK_SUPPRESS_SANITIZER_H

#include "suppress/reader.h"

bool sanitizer_read_line(struct entry_reader *reader, struct span line, struct error *error);
/* Takes no account of the finding's kind. */
bool sanitizer_matches(const struct rule *rule, const struct finding *finding);

#endif
