#include "symbols/statement.h"

#include <ctype.h>
#include <string.h>

#include "symbols/operands.h"

/* How well an operand fits the memory that was accessed. Only the best ones count. */
enum fit { FIT_NONE, FIT_BARE_NAME, FIT_INDIRECT, FIT_NAMED_GLOBAL };

enum pragma { PRAGMA_NONE, PRAGMA_READ, PRAGMA_WRITE, PRAGMA_UPDATE };

struct statement {
    const struct sources *sources;
    const struct source_access *access;
    const struct token *first;
    const struct token *last;
    /* Its `#pragma omp atomic`. */
    enum pragma pragma;

    /* The latest atomic operation, and the word that names its word. */
    const struct token *operation;
    enum word_meaning meaning;
    const struct token *target;

    enum fit best_fit;
    struct votes best;
    struct votes at_column;
    bool is_doubtful;
};

static bool is_boundary(const struct token *token) {
    return token->kind == TOKEN_DIRECTIVE_END || token_is_any(token, "; { }");
}

static bool holds_column(const struct source_access *access, const struct token *first,
                         const struct token *last) {
    return first->line == access->line && first->column <= access->column &&
           (last->line > access->line || access->column < last->column + last->length);
}

static void add_candidate(struct statement *statement, const struct token *word, bool is_indirect,
                          bool is_at_column, enum evidence evidence) {
    const struct token *root = root_of(word, false);
    const char *global = statement->access->global;
    enum fit fit = is_indirect || is_at_column ? FIT_INDIRECT : FIT_BARE_NAME;
    if (global != NULL && token_is(root, global) && !is_member(root)) {
        fit = FIT_NAMED_GLOBAL;
    }
    if (fit > statement->best_fit) {
        statement->best_fit = fit;
        statement->best = statement->at_column = (struct votes){0};
    }
    if (fit == statement->best_fit) {
        vote(&statement->best, evidence);
        if (is_at_column) {
            vote(&statement->at_column, evidence);
        }
    }
}

static void add_target(struct statement *statement, const struct token *word) {
    const struct source_access *access = statement->access;
    const struct token *operation = statement->operation;
    if (access->is_write == (statement->meaning == WORD_STORES)) {
        add_candidate(statement, word, true, holds_column(access, operation, operation + 1),
                      EVIDENCE_ATOMIC);
    }
}

static bool is_atomic_by_pragma(enum pragma pragma, bool is_write, bool is_changed) {
    return pragma == PRAGMA_READ    ? !is_write && !is_changed
           : pragma == PRAGMA_WRITE ? is_write
                                    : pragma == PRAGMA_UPDATE && is_changed;
}

static void add_operand(struct statement *statement, const struct token *word) {
    const struct source_access *access = statement->access;
    const struct token *root = root_of(word, true);
    const struct token *last = end_of_operand(word);
    const bool is_final = !token_is(last + 1, "->");
    const struct token *after = operator_after(word);
    const bool is_assigned = token_is(after, "=");
    const bool is_changed =
        is_final && (token_is_any(after, "= ++ -- += -= *= /= %= &= |= ^= <<= >>=") ||
                     token_is_any(root - 1, "++ --"));
    /* `x = x + 1` under a pragma reads its target too. */
    const bool is_read = !is_assigned || statement->pragma == PRAGMA_UPDATE;
    if (token_is_any(last + 1, ". ( ::") || (is_final && has_prefix(root, "&")) ||
        !(access->is_write ? is_changed : is_read)) {
        return;
    }
    const bool is_dereferenced =
        last != word ||
        (is_final && token_is(root - 1, "*") && (token_is(root - 2, ")") || has_prefix(root, "*")));
    const struct name_use use = {word->text, word->length, is_member(word), is_dereferenced};
    enum evidence evidence = EVIDENCE_ATOMIC;
    if (!is_atomic_by_pragma(statement->pragma, access->is_write, is_changed)) {
        evidence = declared_evidence(access->unit, &use);
    }
    if (statement->pragma == PRAGMA_UPDATE && evidence == EVIDENCE_PLAIN &&
        tokens_match(word, statement->first)) {
        evidence = EVIDENCE_ATOMIC;
    }
    add_candidate(statement, word, use.is_member || is_dereferenced,
                  holds_column(access, use.is_member ? word - 1 : word, last), evidence);
}

static bool is_in_capitals(const struct token *word) {
    for (size_t i = 0; i < word->length; i++) {
        if (islower((unsigned char)word->text[i])) {
            return false;
        }
    }
    return word->length > 1;
}

/* clang's debug information leaves out functions that are only called. */
static bool has_symbol(Dwfl_Module *module, const struct token *word) {
    for (int i = module != NULL ? dwfl_module_getsymtab(module) : 0; i-- > 0;) {
        GElf_Sym symbol;
        const char *name = dwfl_module_getsym(module, i, &symbol, NULL);
        if (name != NULL && strncmp(name, word->text, word->length) == 0 &&
            (name[word->length] == '\0' || name[word->length] == '@')) {
            return true;
        }
    }
    return false;
}

static bool may_be_atomic_macro(const struct statement *statement, const struct token *word) {
    const struct source_access *access = statement->access;
    return (statement->sources->mention_atomics || is_in_capitals(word) ||
            token_has_any(word, "load store acquire release relaxed")) &&
           !has_symbol(access->module, word) &&
           !declares_function(access->unit, word->text, word->length);
}

static void add_word(struct statement *statement, const struct token *word) {
    if (word == statement->target) {
        add_target(statement, word);
        return;
    }
    const enum word_meaning meaning = word_meaning(statement->sources, word);
    if (meaning == WORD_ORDINARY) {
        add_operand(statement, word);
    } else if (meaning == WORD_UNDEFINED_CALL) {
        statement->is_doubtful |= may_be_atomic_macro(statement, word);
    } else if (meaning == WORD_DOUBTFUL || !token_is(word + 1, "(")) {
        statement->is_doubtful = true;
    } else {
        statement->operation = word;
        statement->meaning = meaning;
        statement->target = target_of(word);
        if (statement->target == NULL) {
            add_target(statement, word);
        }
    }
}

static bool directive_has(const struct token *directive, const char *word) {
    for (; directive->kind != TOKEN_DIRECTIVE_END; directive++) {
        if (token_is(directive, word)) {
            return true;
        }
    }
    return false;
}

static enum pragma pragma_of(const struct token *directive) {
    if (!token_is(directive, "#") || !directive_has(directive, "omp") ||
        !directive_has(directive, "atomic")) {
        return PRAGMA_NONE;
    }
    return directive_has(directive, "read")    ? PRAGMA_READ
           : directive_has(directive, "write") ? PRAGMA_WRITE
                                               : PRAGMA_UPDATE;
}

/* The pragma just before a statement, or before the block that it begins. */
static enum pragma pragma_before(const struct token *first, const struct token *start_of_file) {
    const struct token *token = first - (token_is(first - 1, "{") ? 2 : 1);
    if (token->kind != TOKEN_DIRECTIVE_END || token == start_of_file) {
        return PRAGMA_NONE;
    }
    do {
        token--;
    } while (token->kind != TOKEN_DIRECTIVE_END && !token_is(token, "#"));
    return pragma_of(token);
}

/* Takes all the statements that have a token on the line, since columns are not exact. */
static bool find_statement(struct statement *statement) {
    const struct source_file *file = &statement->sources->files.items[0];
    for (size_t i = 0; i < file->tokens.count; i++) {
        const struct token *token = &file->tokens.items[i];
        if (token->kind != TOKEN_DIRECTIVE_END && token->line == statement->access->line) {
            statement->first = statement->first != NULL ? statement->first : token;
            statement->last = token;
        }
    }
    if (statement->first == NULL) {
        return false;
    }
    if (pragma_of(statement->first) != PRAGMA_NONE) {
        while (statement->last->kind != TOKEN_DIRECTIVE_END) {
            statement->last++;
        }
        if (statement->last == &file->tokens.items[file->tokens.count - 1] ||
            statement->last[1].kind == TOKEN_DIRECTIVE_END) {
            return false;
        }
        statement->first = ++statement->last;
        if (token_is(statement->first, "{")) {
            statement->last = token_closer(statement->first);
        }
    }
    while (!token_is(statement->first, "#") && !is_boundary(statement->first - 1)) {
        statement->first--;
    }
    while (!is_boundary(statement->last) && statement->last[1].kind != TOKEN_DIRECTIVE_END) {
        statement->last++;
    }
    statement->pragma = pragma_before(statement->first, file->tokens.items);
    return true;
}

enum evidence statement_evidence(const struct sources *sources,
                                 const struct source_access *access) {
    struct statement statement = {.sources = sources, .access = access};
    if (!find_statement(&statement)) {
        return access->line == 0 && !sources->mention_atomics && !declares_atomics(access->unit)
                   ? EVIDENCE_PLAIN
                   : EVIDENCE_UNKNOWN;
    }
    if (token_is(statement.first, "#")) {
        /* The compiler may combine a reduction's parts with atomic operations. */
        return directive_has(statement.first, "reduction") && !access->is_write ? EVIDENCE_UNKNOWN
                                                                                : EVIDENCE_PLAIN;
    }
    for (const struct token *token = statement.first; token <= statement.last; token++) {
        if (token->kind == TOKEN_WORD) {
            add_word(&statement, token);
        }
    }
    if (statement.best_fit == FIT_NONE) {
        /* Such as `*flag_of(job) = 1`. */
        vote(&statement.best, declares_atomics(access->unit) ? EVIDENCE_UNKNOWN : EVIDENCE_PLAIN);
    }
    enum evidence evidence = tally(statement.best);
    if (evidence == EVIDENCE_UNKNOWN) {
        evidence = tally(statement.at_column);
    }
    return evidence == EVIDENCE_PLAIN && statement.is_doubtful ? EVIDENCE_UNKNOWN : evidence;
}
