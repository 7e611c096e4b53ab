#include "symbols/tokens.h"

#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

enum { LARGEST_SOURCE = 16 << 20, NANOSECONDS_PER_SECOND = 1000000000 };

static bool is_word_byte(char byte) {
    return isalnum((unsigned char)byte) || byte == '_' || byte == '$' || (byte & 0x80) != 0;
}

static size_t quoted_length(const char *text) {
    size_t length = 1;
    while (text[length] != '\0' && text[length] != '\n' && text[length] != text[0]) {
        length += text[length] == '\\' && text[length + 1] != '\0' ? 2 : 1;
    }
    return length + (text[length] == text[0]);
}

static size_t operator_length(const char *text) {
    if (strncmp(text, "<<=", 3) == 0 || strncmp(text, ">>=", 3) == 0) {
        return 3;
    }
    const bool is_pair = strncmp(text, "->", 2) == 0 ||
                         (text[1] == '=' && strchr("+-*/%&|^<>=!", text[0]) != NULL) ||
                         (text[1] == text[0] && strchr("+-&|:", text[0]) != NULL);
    return is_pair ? 2 : 1;
}

static struct token token_at(const char *text) {
    if (*text == '"' || *text == '\'') {
        return (struct token){TOKEN_LITERAL, text, (uint32_t)quoted_length(text), 0, 0};
    }
    if (!is_word_byte(*text)) {
        return (struct token){TOKEN_OPERATOR, text, (uint32_t)operator_length(text), 0, 0};
    }
    const bool is_number = isdigit((unsigned char)*text);
    uint32_t length = 1;
    while (is_word_byte(text[length]) ||
           (is_number && (text[length] == '.' || text[length] == '\''))) {
        length++;
    }
    return (struct token){is_number ? TOKEN_LITERAL : TOKEN_WORD, text, length, 0, 0};
}

/* Of the space, comment or continuation of a line at `text`, or 0. */
static size_t blank_length(const char *text) {
    if (strncmp(text, "//", 2) == 0) {
        return strcspn(text, "\n");
    }
    if (strncmp(text, "/*", 2) == 0) {
        const char *end = strstr(text + 2, "*/");
        return end != NULL ? (size_t)(end + 2 - text) : strlen(text);
    }
    if (*text == '\\') {
        const size_t length = 1 + strspn(text + 1, " \t\r");
        return length + (text[length] == '\n');
    }
    return isspace((unsigned char)*text) ? 1 : 0;
}

static void split(struct source_file *file) {
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    const struct token directive_end = {.kind = TOKEN_DIRECTIVE_END, .text = ""};
    const char *at = file->text;
    if (strncmp(at, byte_order_mark, strlen(byte_order_mark)) == 0) {
        at += strlen(byte_order_mark);
    }
    const char *line_start = at;
    uint32_t line = 1;
    bool is_in_directive = false;
    ARRAY_PUSH(file->tokens, directive_end);
    while (*at != '\0') {
        size_t length = blank_length(at);
        if (length == 0) {
            struct token token = token_at(at);
            token.line = line;
            token.column = (uint32_t)(at - line_start) + 1;
            ARRAY_PUSH(file->tokens, token);
            is_in_directive |= *at == '#';
            length = token.length;
        } else if (*at == '\n' && is_in_directive) {
            ARRAY_PUSH(file->tokens, directive_end);
            is_in_directive = false;
        }
        for (; length > 0; length--) {
            if (*at++ == '\n') {
                line++;
                line_start = at;
            }
        }
    }
    ARRAY_PUSH(file->tokens, directive_end);
}

bool source_file_read(struct source_file *file, const char *path) {
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, path, &status);
    if (descriptor < 0) {
        return false;
    }
    const size_t size = (size_t)status.st_size;
    char *text = size <= LARGEST_SOURCE ? must_allocate(size + 1, 1) : NULL;
    const bool is_read = text != NULL && read_at(descriptor, text, size, 0);
    close(descriptor);
    if (!is_read) {
        free(text);
        return false;
    }
    *file = (struct source_file){
        .path = must_copy(path),
        .text = text,
        .modified_ns = (uint64_t)status.st_mtim.tv_sec * NANOSECONDS_PER_SECOND +
                       (uint64_t)status.st_mtim.tv_nsec,
    };
    split(file);
    return true;
}

void source_file_free(struct source_file *file) {
    free(file->path);
    free(file->text);
    free(file->tokens.items);
}

bool token_is(const struct token *token, const char *text) {
    return strncmp(token->text, text, token->length) == 0 && text[token->length] == '\0';
}

bool token_is_any(const struct token *token, const char *texts) {
    for (size_t length; (length = strcspn(texts, " ")) > 0; texts += strspn(texts, " ")) {
        if (length == token->length && memcmp(token->text, texts, length) == 0) {
            return true;
        }
        texts += length;
    }
    return false;
}

bool token_has_any(const struct token *token, const char *texts) {
    for (size_t length; (length = strcspn(texts, " ")) > 0; texts += strspn(texts, " ")) {
        for (size_t at = 0; at + length <= token->length; at++) {
            if (strncasecmp(token->text + at, texts, length) == 0) {
                return true;
            }
        }
        texts += length;
    }
    return false;
}

bool tokens_match(const struct token *left, const struct token *right) {
    return left->length == right->length && memcmp(left->text, right->text, left->length) == 0;
}

const struct token *token_closer(const struct token *open) {
    const struct token *token = open;
    for (size_t depth = 1; depth > 0 && token[1].kind != TOKEN_DIRECTIVE_END;) {
        token++;
        depth += token_is_any(token, "( [ {");
        depth -= token_is_any(token, ") ] }");
    }
    return token;
}
