/* Finds the way around operands such as `*a->b[i].c`, from one of their words. */
#ifndef TRACEHOOK_SYMBOLS_OPERANDS_H
#define TRACEHOOK_SYMBOLS_OPERANDS_H

#include "symbols/tokens.h"

bool is_member(const struct token *word);
/* The last token of `word[i][j]`. */
const struct token *end_of_operand(const struct token *word);
/* What follows that, past any parentheses around the operand. */
const struct token *operator_after(const struct token *word);
/* From `c` in `a->b[i].c` to `a`, or to `b` unless it may go through pointers. */
const struct token *root_of(const struct token *word, bool through_pointers);
/* Whether `prefix` stands before the root, with no operand before itself. */
bool has_prefix(const struct token *root, const char *prefix);
/* The last word of a call's first argument, outside subscripts, or NULL. */
const struct token *target_of(const struct token *operation);

#endif
