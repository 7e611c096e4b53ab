#include "symbols/atomic_words.h"

#include <string.h>

#include "base/files.h"

enum { MOST_FILES = 32, MOST_EXPANSIONS = 64 };

static const char atomic_stems[] = "atomic __sync_ g_once READ_ONCE WRITE_ONCE ACCESS_ONCE";

static bool has_file(const struct sources *sources, const char *path) {
    for (size_t i = 0; i < sources->files.count; i++) {
        if (strcmp(sources->files.items[i].path, path) == 0) {
            return true;
        }
    }
    return false;
}

static void add_file(struct sources *sources, const char *path) {
    struct source_file file;
    if (sources->files.count < MOST_FILES && !has_file(sources, path) &&
        source_file_read(&file, path)) {
        ARRAY_PUSH(sources->files, file);
    }
}

static bool is_directive(const struct token *token, const char *name) {
    return token_is(token, "#") && token_is(token + 1, name);
}

/* `file` is a copy, because the list of files may move. */
static void survey(struct sources *sources, struct source_file file) {
    const int folder_length = (int)(last_component(file.path) - file.path);
    for (size_t i = 0; i < file.tokens.count; i++) {
        const struct token *token = &file.tokens.items[i];
        if (!sources->mention_atomics && token->kind == TOKEN_WORD) {
            sources->mention_atomics = token_has_any(token, atomic_stems);
        }
        if (is_directive(token, "include") && token[2].text[0] == '"' && token[2].length > 2) {
            char *path = must_format("%.*s%.*s", folder_length, file.path, (int)token[2].length - 2,
                                     token[2].text + 1);
            add_file(sources, path);
            free(path);
        }
    }
}

bool sources_read(struct sources *sources, const char *path) {
    *sources = (struct sources){0};
    add_file(sources, path);
    for (size_t i = 0; i < sources->files.count; i++) {
        survey(sources, sources->files.items[i]);
    }
    return sources->files.count > 0;
}

void sources_free(struct sources *sources) {
    for (size_t i = 0; i < sources->files.count; i++) {
        source_file_free(&sources->files.items[i]);
    }
    free(sources->files.items);
}

/* Covers C11, the compilers' built-ins, GLib, and the many libraries that copy their names. */
static enum word_meaning meaning_by_name(const struct token *word) {
    if (token_is_any(word, "READ_ONCE smp_load_acquire rcu_dereference CMM_LOAD_SHARED g_once "
                           "g_once_init_enter g_once_init_enter_pointer")) {
        return WORD_LOADS;
    }
    if (token_is_any(word, "WRITE_ONCE smp_store_release rcu_assign_pointer CMM_STORE_SHARED "
                           "__sync_lock_release")) {
        return WORD_STORES;
    }
    if (token_is_any(word, "asm __asm __asm__ _Atomic ACCESS_ONCE")) {
        return WORD_DOUBTFUL;
    }
    if (!token_is(word + 1, "(") || token_is_any(word, "if while for switch return sizeof") ||
        token_is_any(word, "assert printf fprintf atomic_init") || token_has_any(word, "fence")) {
        return WORD_ORDINARY;
    }
    if (!token_has_any(word, "atomic __sync_")) {
        return token_is_any(word - 1, ". -> ::") ? WORD_ORDINARY : WORD_UNDEFINED_CALL;
    }
    if (token_has_any(word, "fetch exchange compare swap test_and add sub inc dec")) {
        return WORD_UPDATES;
    }
    if (token_has_any(word, "load get read")) {
        return WORD_LOADS;
    }
    return token_has_any(word, "store set write clear") ? WORD_STORES : WORD_DOUBTFUL;
}

static bool is_operation(enum word_meaning meaning) {
    return meaning == WORD_LOADS || meaning == WORD_STORES || meaning == WORD_UPDATES;
}

static enum word_meaning expand(const struct sources *sources, const struct token *word,
                                unsigned *expansions);

/* A macro is an operation if it wraps a single one and reaches no other memory. */
static enum word_meaning meaning_of_macro(const struct sources *sources, const struct token *name,
                                          unsigned *expansions) {
    const bool has_parameters =
        token_is(name + 1, "(") && name[1].text == name->text + name->length;
    enum word_meaning wrapped = WORD_ORDINARY;
    bool does_more = !has_parameters;
    for (const struct token *token = (has_parameters ? token_closer(name + 1) : name) + 1;
         token->kind != TOKEN_DIRECTIVE_END; token++) {
        does_more |= token_is_any(token, "-> [");
        if (token->kind != TOKEN_WORD || tokens_match(token, name)) {
            continue;
        }
        const enum word_meaning meaning = expand(sources, token, expansions);
        if (meaning == WORD_DOUBTFUL || (is_operation(meaning) && is_operation(wrapped))) {
            return WORD_DOUBTFUL;
        }
        if (is_operation(meaning) && token_is(token + 1, "(")) {
            wrapped = meaning;
            token = token_closer(token + 1);
        }
    }
    return is_operation(wrapped) && does_more ? WORD_DOUBTFUL : wrapped;
}

static enum word_meaning expand(const struct sources *sources, const struct token *word,
                                unsigned *expansions) {
    enum word_meaning meaning = meaning_by_name(word);
    if (is_operation(meaning) || !sources->mention_atomics) {
        return meaning;
    }
    bool is_defined = false;
    for (size_t i = 0; i < sources->files.count; i++) {
        const struct source_file *file = &sources->files.items[i];
        for (size_t at = 0; at < file->tokens.count; at++) {
            const struct token *token = &file->tokens.items[at];
            if (!is_directive(token, "define") || !tokens_match(token + 2, word)) {
                continue;
            }
            if (++*expansions > MOST_EXPANSIONS) {
                return WORD_DOUBTFUL;
            }
            /* Which of several definitions the build chose is not known. */
            const enum word_meaning defined = meaning_of_macro(sources, token + 2, expansions);
            meaning = is_defined && defined != meaning ? WORD_DOUBTFUL : defined;
            is_defined = true;
        }
    }
    return meaning;
}

enum word_meaning word_meaning(const struct sources *sources, const struct token *word) {
    unsigned expansions = 0;
    return expand(sources, word, &expansions);
}
