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
    char *direct = sources->files.count < MOST_FILES ? realpath(path, NULL) : NULL;
    struct source_file file;
    if (direct != NULL && !has_file(sources, direct) && source_file_read(&file, direct)) {
        ARRAY_PUSH(sources->files, file);
    }
    free(direct);
}

static bool is_directive(const struct token *token, const char *name) {
    return token_is(token, "#") && token_is(token + 1, name);
}

static bool is_system_folder(const char *path) {
    return strstr(path, "/usr/include") != NULL || strstr(path, "/usr/lib") != NULL;
}

static void add_built_path(struct sources *sources, char *path) {
    add_file(sources, path);
    free(path);
}

/* The compiler's search path is not recorded, only the folders in which it found something. */
static void add_header(struct sources *sources, const char *includer, const char *quoted,
                       struct folders folders) {
    char *name = must_have(strndup(quoted + 1, strcspn(quoted + 1, "\">\n")));
    const int folder_length = (int)(last_component(includer) - includer);
    add_built_path(sources, must_format("%.*s%s", folder_length, includer, name));
    for (size_t i = 0; i < folders.count && folders.paths[0] != NULL; i++) {
        const char *folder = folders.paths[i];
        if (folder != NULL && !is_system_folder(folder)) {
            add_built_path(sources, must_format("%s/%s/%s", *folder == '/' ? "" : folders.paths[0],
                                                folder, last_component(name)));
        }
    }
    free(name);
}

/* `file` is a copy, because the list of files may move. */
static void survey(struct sources *sources, struct source_file file, struct folders folders) {
    for (size_t i = 0; i < file.tokens.count; i++) {
        const struct token *token = &file.tokens.items[i];
        if (!sources->mention_atomics && token->kind == TOKEN_WORD) {
            sources->mention_atomics = token_has_any(token, atomic_stems);
        }
        if (is_directive(token, "include") && (*token[2].text == '"' || *token[2].text == '<')) {
            add_header(sources, file.path, token[2].text, folders);
        } else if (is_directive(token, "define") && token[2].kind == TOKEN_WORD) {
            ARRAY_PUSH(sources->macros, token + 2);
        }
    }
}

bool sources_read(struct sources *sources, const char *path, struct folders folders) {
    *sources = (struct sources){0};
    add_file(sources, path);
    for (size_t i = 0; i < sources->files.count; i++) {
        survey(sources, sources->files.items[i], folders);
    }
    return sources->files.count > 0;
}

void sources_free(struct sources *sources) {
    for (size_t i = 0; i < sources->files.count; i++) {
        source_file_free(&sources->files.items[i]);
    }
    free(sources->files.items);
    free(sources->macros.items);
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
        token_is_any(word, "assert printf fprintf MIN MAX atomic_init") ||
        token_has_any(word, "fence")) {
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
    if (is_operation(meaning)) {
        return meaning;
    }
    bool is_defined = false;
    for (size_t i = 0; i < sources->macros.count; i++) {
        const struct token *name = sources->macros.items[i];
        if (!tokens_match(name, word)) {
            continue;
        }
        if (++*expansions > MOST_EXPANSIONS) {
            return WORD_DOUBTFUL;
        }
        /* Which of several definitions the build chose is not known. */
        const enum word_meaning defined = meaning_of_macro(sources, name, expansions);
        meaning = is_defined && defined != meaning ? WORD_DOUBTFUL : defined;
        is_defined = true;
    }
    return meaning;
}

enum word_meaning word_meaning(const struct sources *sources, const struct token *word) {
    unsigned expansions = 0;
    return expand(sources, word, &expansions);
}
