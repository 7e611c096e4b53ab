#include "symbols/operands.h"

bool is_member(const struct token *word) { return token_is_any(word - 1, ". ->"); }

const struct token *end_of_operand(const struct token *word) {
    while (token_is(word + 1, "[")) {
        word = token_closer(word + 1);
    }
    return word;
}

const struct token *root_of(const struct token *word, bool through_pointers) {
    while (token_is(word - 1, ".") || (through_pointers && token_is(word - 1, "->"))) {
        const struct token *before = word - 2;
        for (size_t depth = 0; before->kind != TOKEN_DIRECTIVE_END; before--) {
            depth += token_is(before, "]");
            if (depth == 0) {
                break;
            }
            depth -= token_is(before, "[");
        }
        if (before->kind != TOKEN_WORD) {
            break;
        }
        word = before;
    }
    return word;
}

bool has_prefix(const struct token *root, const char *prefix) {
    return token_is(root - 1, prefix) &&
           (token_is(root - 2, "return") ||
            (root[-2].kind != TOKEN_WORD && root[-2].kind != TOKEN_LITERAL &&
             !token_is_any(root - 2, "] )")));
}

const struct token *target_of(const struct token *operation) {
    const struct token *close = token_closer(operation + 1);
    const struct token *target = NULL;
    for (const struct token *token = operation + 2; token < close && !token_is_any(token, ", +");
         token++) {
        if (token->kind == TOKEN_WORD) {
            target = token;
            token = end_of_operand(token);
        }
    }
    return target;
}

const struct token *operator_after(const struct token *word) {
    const struct token *before = root_of(word, true) - 1;
    const struct token *after = end_of_operand(word) + 1;
    before -= token_is(before, "*");
    while (token_is(after, ")") && has_prefix(before + 1, "(")) {
        before--;
        after++;
    }
    return after;
}
