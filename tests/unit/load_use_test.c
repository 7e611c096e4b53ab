/* What the search makes of small pieces of code, which are data here and never run. */
#include "unit.h"

#include "atomics/load_use.h"

enum { TESTED = 1, POLLED = 2, SPIN = 4, UPDATES = 8, SWAPPED = 16, CLAIMED = 32 };

/* In the code, label 1 marks the load, 2 the store to the same place and 3 the return address. */
struct sample {
    const uint8_t *load;
    const uint8_t *store;
    const uint8_t *caller;
};

#define SAMPLE(name, code)                                                                         \
    extern const struct sample name;                                                               \
    __asm__(".pushsection .data\n2: 3: ret\n" code "\nud2\n.zero 16\n.balign 8\n" #name            \
            ": .quad 1b, 2b, 3b\n.popsection")

SAMPLE(summed,
       "1: mov (%rdi), %eax; add %eax, %ebx; xor %eax, %eax; test %eax, %eax; jz 4f; 4: ret");
SAMPLE(checked, "1: cmpl $1, (%rdi); jne 4f; nop; 4: ret");
SAMPLE(followed, "1: mov (%rdi), %rax; mov %rax, -8(%rbp); call *%r12; mov -8(%rbp), %rcx;"
                 "mov 8(%rcx), %eax; ret");
SAMPLE(clobbered, "1: mov (%rdi), %rax; call *%r12; test %rax, %rax; jz 4f; 4: ret");
SAMPLE(passed_on, "4: test %rdi, %rdi; sete %al; ret;"
                  "1: mov (%rsi), %rdi; call 4b; test %al, %al; jz 5f; 5: ret");
SAMPLE(working, "1: mov (%rbx), %eax; test %eax, %eax; jnz 4f; movl $1, (%r12); jmp 1b; 4: ret");
SAMPLE(peeled, "1: cmpl $0, (%rbx); jne 5f; 4: pause; cmpl $0, (%rbx); je 4b; 5: ret");
SAMPLE(returned, "1: mov (%rdi), %eax; ret; 4: call 1b; 3: test %eax, %eax; jz 4b; ret");
SAMPLE(returned_by_pointer,
       "1: mov (%rcx), %rcx; mov %rcx, (%rax); mov -24(%rbp), %rax; pop %rbp; ret;"
       "3: test %rax, %rax; jz 4f; 4: ret");
SAMPLE(scanning, "1: cmpl $0, (%rdi); jne 4f; add $4, %rdi; jmp 1b; 4: ret");
SAMPLE(catching_up,
       "4: imul $24, (%rsi), %rcx; 1: cmpq $0, (%rdi, %rcx); je 5f; pause; jmp 4b; 5: ret");
SAMPLE(backing_off, "4: mov -8(%rbp), %rax; add $4, %rax; 1: mov (%rax), %eax; test %eax, %eax;"
                    "jz 5f; dec %ebx; jnz 4b; call *%r12; jmp 4b; 5: 2: movl $1, (%r13); ret");
SAMPLE(giving_up, "1: cmpl $0, (%rbx); jne 4f; dec %ecx; jnz 1b; movl $1, (%r12); 4: ret");
SAMPLE(maximum, "4: mov (%rsi), %eax; 1: cmp (%rdi), %eax; jle 5f; 2: mov %eax, (%rdi);"
                "5: add $4, %rsi; dec %ecx; jnz 4b; ret");
SAMPLE(counting, "1: mov (%rdi), %eax; lea 1(%rax), %edx; 2: mov %edx, (%rdi); ret");
SAMPLE(counting_up,
       "1: mov (%rbx), %rax; lea 1(%rax), %rcx; 2: mov %rcx, (%rbx); cmp $9, %rax; jl 1b; ret");
SAMPLE(rejoining, "1: cmpl $0, (%rdi); je 4f; inc %ecx; 4: 2: movl $1, (%rdi); ret");
SAMPLE(reentering,
       "1: cmp %rsi, (%rdi); je 4f; lock btsl $0, 8(%rdi); 2: mov %rsi, (%rdi); 4: ret");
SAMPLE(claiming, "1: mov (%rdi), %rcx; cmp %rcx, %rsi; jne 4f; lock btsl $0, (%rdx); jc 4f;"
                 "inc %rcx; 2: mov %rcx, (%rdi); 4: ret");
SAMPLE(advancing, "1: mov (%rdi), %rcx; cmp %rcx, %rsi; jne 4f; lock cmpxchg %rcx, (%rdx); jne 4f;"
                  "2: mov %rbx, (%rdi); 4: ret");
SAMPLE(swapping, "1: mov (%rdi), %rcx; mov %rcx, %rax; lock cmpxchg %rdx, (%rdi); ret");

static const uint8_t *read_own(void *context, uint64_t address, size_t *size) {
    (void)context;
    *size = 16;
    return (const uint8_t *)address;
}

static struct load_use use_in(const struct sample *sample) {
    const struct load_place place = {
        read_own, NULL, (uintptr_t)sample->load, {(uintptr_t)sample->caller}, 1};
    return load_use_find(&place);
}

static bool may_idle(const struct sample *sample) {
    const struct load_use use = use_in(sample);
    free(use.stores.items);
    return use.may_idle;
}

static int uses_of(const struct sample *sample) {
    const struct load_use use = use_in(sample);
    int uses = use.is_tested * TESTED | use.is_polled * POLLED | use.is_spin * SPIN |
               use.is_compared_and_swapped * SWAPPED | use.is_claimed * CLAIMED;
    for (size_t i = 0; i < use.stores.count; i++) {
        uses |= use.stores.items[i] == (uintptr_t)sample->store ? UPDATES : 0;
    }
    free(use.stores.items);
    return uses;
}

static void a_value_is_followed_through_slots_and_calls(void **state) {
    (void)state;
    assert_int_equal(uses_of(&summed), 0);
    assert_int_equal(uses_of(&checked), TESTED);
    assert_int_equal(uses_of(&followed), TESTED);
    assert_int_equal(uses_of(&clobbered), 0);
    assert_int_equal(uses_of(&passed_on), TESTED);
    assert_int_equal(uses_of(&returned_by_pointer), TESTED);
}

static void a_loop_polls_only_if_it_pauses_or_stays_at_one_place(void **state) {
    (void)state;
    assert_int_equal(uses_of(&working), TESTED | POLLED);
    assert_int_equal(uses_of(&peeled), TESTED | POLLED | SPIN);
    assert_int_equal(uses_of(&returned), TESTED | POLLED | SPIN);
    assert_int_equal(uses_of(&scanning), TESTED);
    assert_int_equal(uses_of(&catching_up), TESTED | POLLED | SPIN);
}

static void an_update_is_told_from_a_wait(void **state) {
    (void)state;
    assert_int_equal(uses_of(&backing_off), TESTED | POLLED | SPIN | UPDATES);
    assert_int_equal(uses_of(&giving_up), TESTED | POLLED);
    assert_true(may_idle(&giving_up));
    assert_false(may_idle(&working));
    assert_int_equal(uses_of(&maximum), TESTED | POLLED | UPDATES);
    assert_int_equal(uses_of(&counting), UPDATES);
    assert_int_equal(uses_of(&counting_up), TESTED | POLLED | UPDATES);
    assert_false(may_idle(&counting_up));
    assert_int_equal(uses_of(&rejoining), TESTED);
    assert_int_equal(uses_of(&reentering), TESTED | CLAIMED);
    assert_int_equal(uses_of(&claiming), TESTED | CLAIMED);
    assert_int_equal(uses_of(&advancing), TESTED | CLAIMED);
    assert_int_equal(uses_of(&swapping) & SWAPPED, SWAPPED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_is_followed_through_slots_and_calls),
        cmocka_unit_test(a_loop_polls_only_if_it_pauses_or_stays_at_one_place),
        cmocka_unit_test(an_update_is_told_from_a_wait),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
