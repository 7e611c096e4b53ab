/* Emits what tuning.c has chosen for a check: its streak, its span and its counters. Each piece
 * starts with the access's address in r11, and may change r10, r11 and the flags. */
#ifndef TRACEHOOK_TRANSLATE_SHORTCUTS_H
#define TRACEHOOK_TRANSLATE_SHORTCUTS_H

#include "translate/builder.h"

bool has_shortcuts(const struct check *check);

/* On the straight path: in place of the filter, and after either. */
void shortcuts_emit(struct check *check);
void shortcuts_emit_count(struct check *check);

/* Off it: up to the filter, where that has the access, and where it has not. The last needs no
 * address, and runs on into the miss routine's call. */
void shortcuts_emit_fallback(struct check *check);
void shortcuts_emit_hit(const struct check *check);
void shortcuts_emit_miss(const struct check *check);
void shortcuts_emit_lap_end(const struct check *check);

#endif
