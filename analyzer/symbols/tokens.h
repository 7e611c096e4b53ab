/* C and C++ source as tokens, without preprocessing. Any bytes give some list of tokens. */
#ifndef TRACEHOOK_SYMBOLS_TOKENS_H
#define TRACEHOOK_SYMBOLS_TOKENS_H

#include <stdint.h>

#include "base/memory.h"

enum token_kind { TOKEN_WORD, TOKEN_LITERAL, TOKEN_OPERATOR, TOKEN_DIRECTIVE_END };

struct token {
    enum token_kind kind;
    /* Not terminated. */
    const char *text;
    uint32_t length;
    uint32_t line;
    uint32_t column;
};

/* The list starts and ends with a TOKEN_DIRECTIVE_END, so every other token has two neighbours,
 * and a scan that stops at the end of a directive stays inside the list. */
struct source_file {
    char *path;
    char *text;
    uint64_t modified_ns;
    ARRAY(struct token) tokens;
};

/* Fails, with nothing to free, unless it is a regular file of a source's size. */
bool source_file_read(struct source_file *file, const char *path);
void source_file_free(struct source_file *file);

bool token_is(const struct token *token, const char *text);
/* `texts` is a list with spaces between. */
bool token_is_any(const struct token *token, const char *texts);
/* Whether one of the list's texts occurs in the token, in either case. */
bool token_has_any(const struct token *token, const char *texts);
bool tokens_match(const struct token *left, const struct token *right);
/* The bracket that closes `open`, or else the last token before the next end of a directive. */
const struct token *token_closer(const struct token *open);

#endif
