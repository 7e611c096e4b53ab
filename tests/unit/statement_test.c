/* Which access of a statement is atomic. The names get their types from this file's own DWARF. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include <fcntl.h>

#include "symbols/statement.h"

__attribute__((used)) static struct {
    _Atomic int typed;
    _Atomic int *typed_pointer;
    int untyped;
} declarations;

#define READS false
#define WRITES true

/* An @ stands before the token that the compiler names. */
static const struct example {
    const char *text;
    const char *global;
    bool is_write;
    enum evidence expected;
} examples[] = {
    {"@x = 1;", "x", WRITES, EVIDENCE_PLAIN},
    {"x = @atomic_load(&a);", "a", READS, EVIDENCE_ATOMIC},
    {"x = @atomic_load(&a);", "x", WRITES, EVIDENCE_PLAIN},
    {"@atomic_store(&a, x);", "a", WRITES, EVIDENCE_ATOMIC},
    {"@atomic_store(&a, x);", "x", READS, EVIDENCE_PLAIN},
    {"@atomic_store(&s->a, s->x);", NULL, READS, EVIDENCE_PLAIN},
    {"@__atomic_store_n(\n&s->a[i],\n1, 3);", NULL, WRITES, EVIDENCE_ATOMIC},
    {"__atomic_store_n(\n@&s->a[i],\n1, 3);", "i", READS, EVIDENCE_PLAIN},
    {"y = s@->x + __atomic_load_n(&s->a, 2);", NULL, READS, EVIDENCE_PLAIN},
    {"y = s->x + @__atomic_load_n(&s->a, 2);", NULL, READS, EVIDENCE_ATOMIC},
    {"y = s->x @+ __atomic_load_n(&s->a, 2);", NULL, READS, EVIDENCE_UNKNOWN},
    {"@__sync_lock_release(lock);", NULL, WRITES, EVIDENCE_ATOMIC},
    {"@__sync_fetch_and_or(&a, 1);", "a", READS, EVIDENCE_ATOMIC},
    {"@atomic_init(p, 0); *p = 1;", NULL, WRITES, EVIDENCE_PLAIN},
    {"if (@g_once_init_enter(&a)) {", "a", READS, EVIDENCE_ATOMIC},
    {"@WRITE_ONCE(s->a, 1);", NULL, WRITES, EVIDENCE_ATOMIC},
    {"@x = 1; /* atomic_store(&x, 1) */", "x", WRITES, EVIDENCE_PLAIN},
    {"\xef\xbb\xbf// One.\r\n\t@atomic_store(&a, 1);\r\n", "a", WRITES, EVIDENCE_ATOMIC},

    {"s->typed @= s->untyped;", NULL, WRITES, EVIDENCE_ATOMIC},
    {"s->typed @= s->untyped;", NULL, READS, EVIDENCE_PLAIN},
    {"s->untyped @= s->typed;", NULL, READS, EVIDENCE_ATOMIC},
    {"s->typed_pointer[i] @= 1;", NULL, WRITES, EVIDENCE_ATOMIC},
    {"s->typed_pointer @= 0;", NULL, WRITES, EVIDENCE_PLAIN},
    {"y = (x) & s@->typed;", NULL, READS, EVIDENCE_ATOMIC},
    {"*flag_of(s) @= 1;", NULL, WRITES, EVIDENCE_UNKNOWN},
    {"(*s->typed_pointer)@++;", NULL, WRITES, EVIDENCE_ATOMIC},
    {"*(_Atomic int *)p @= 1;", NULL, WRITES, EVIDENCE_UNKNOWN},

    {"#define GET(x) __atomic_load_n(&x, 2)\n@GET(s->a);", NULL, READS, EVIDENCE_ATOMIC},
    {"#define GET(x) (x)\natomic_int a;\n@GET(s->x);", NULL, READS, EVIDENCE_PLAIN},
    {"#define PUT(q) q->x = 1, atomic_store(&q->a, 1)\n@PUT(q);", NULL, WRITES, EVIDENCE_UNKNOWN},
    {"#define A(x) B(x)\n#define B(x) A(x)\natomic_int a;\n@A(x);", "x", READS, EVIDENCE_UNKNOWN},
    {"atomic_int a;\n@GET(x);", "x", READS, EVIDENCE_UNKNOWN},
    {"atomic_int a;\n@get(x);", "x", READS, EVIDENCE_UNKNOWN},
    {"atomic_int a;\n@evidence_in(x);", "x", READS, EVIDENCE_PLAIN},
    {"@get(x);", "x", READS, EVIDENCE_PLAIN},
    {"@G_DEFINE_TYPE(Cat, cat, G_TYPE_OBJECT)", "type_id", READS, EVIDENCE_UNKNOWN},
    {"@asm(\"movl $0, %0\" : \"=m\"(x));", "x", WRITES, EVIDENCE_UNKNOWN},

    {"#pragma omp atomic read\nv = @x;", NULL, READS, EVIDENCE_ATOMIC},
    {"#pragma omp atomic read\n@v = x;", NULL, WRITES, EVIDENCE_PLAIN},
    {"@#pragma omp atomic write\nx = v;", NULL, WRITES, EVIDENCE_ATOMIC},
    {"#pragma omp atomic\nx @+= v;", "x", READS, EVIDENCE_ATOMIC},
    {"#pragma omp atomic\nx @+= v;", "v", READS, EVIDENCE_PLAIN},
    {"#pragma omp atomic\nx++;\n@y++;", "y", READS, EVIDENCE_PLAIN},
    {"@#pragma omp for reduction(+ : x)\n", "x", READS, EVIDENCE_UNKNOWN},
};

static Dwarf_Die own_unit;

static enum evidence evidence_in(const char *text, size_t size, struct source_access access) {
    char path[] = P_tmpdir "/tracehook-test-XXXXXX";
    const int descriptor = mkstemp(path);
    assert_int_equal(write(descriptor, text, size), size);
    close(descriptor);
    struct sources sources;
    const bool is_read = sources_read(&sources, path, (struct folders){0});
    unlink(path);
    assert_true(is_read);
    access.unit = &own_unit;
    const enum evidence evidence = statement_evidence(&sources, &access);
    sources_free(&sources);
    return evidence;
}

/* Returns the text without its mark. */
static char *prepare(const struct example *example, struct source_access *access) {
    *access = (struct source_access){
        .line = 1, .column = 1, .is_write = example->is_write, .global = example->global};
    const char *mark = strchr(example->text, '@');
    for (const char *at = example->text; at < mark; at++) {
        access->line += *at == '\n';
        access->column = *at == '\n' ? 1 : access->column + 1;
    }
    return must_format("%.*s%s", (int)(mark - example->text), example->text, mark + 1);
}

static void examples_get_their_evidence(void **state) {
    (void)state;
    unsigned wrong = 0;
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        struct source_access access;
        char *text = prepare(&examples[i], &access);
        const enum evidence evidence = evidence_in(text, strlen(text), access);
        if (evidence != examples[i].expected) {
            print_error("%d, not %d: %s\n", evidence, examples[i].expected, examples[i].text);
            wrong++;
        }
        free(text);
    }
    assert_int_equal(wrong, 0);
}

/* With the sanitizers on, this also shows that no scan leaves the tokens. */
static void text_that_is_cut_off_stays_in_bounds(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        struct source_access access;
        char *text = prepare(&examples[i], &access);
        for (size_t cut = 0; text[cut] != '\0'; cut++) {
            if (memchr(text, '\n', cut) == NULL && access.line > 1) {
                assert_int_equal(evidence_in(text, cut, access), EVIDENCE_UNKNOWN);
            } else {
                evidence_in(text, cut, access);
            }
            evidence_in(text + cut, strlen(text + cut), access);
        }
        free(text);
    }
}

int main(void) {
    const int descriptor = open("/proc/self/exe", O_RDONLY);
    Dwarf *dwarf = dwarf_begin(descriptor, DWARF_C_READ);
    Dwarf_CU *unit = NULL;
    do {
        if (dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &own_unit, NULL) != 0) {
            return EXIT_FAILURE;
        }
    } while (!declares_function(&own_unit, "evidence_in", strlen("evidence_in")));

    const struct CMUnitTest tests[] = {cmocka_unit_test(examples_get_their_evidence),
                                       cmocka_unit_test(text_that_is_cut_off_stays_in_bounds)};
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    dwarf_end(dwarf);
    close(descriptor);
    return failures;
}
