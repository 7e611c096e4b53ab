/* void enter_sequence(struct state *state, struct vectors *vectors, uint64_t code) */

#define VECTOR_COMPONENTS 0xe6
#define STATE_WORDS 17

        .lcomm  state, 8 * STATE_WORDS
        .lcomm  code, 8
        .lcomm  caller_stack, 8

/* Applies a macro to each register and its place in `state`, in the order of their encoding. */
.macro  each_register action
        .set    place, 0
        .irp    name, rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
        \action \name, place
        .set    place, place + 8
        .endr
.endm
.macro  load name, place
        mov     state + \place(%rip), %\name
.endm
.macro  store name, place
        mov     %\name, state + \place(%rip)
.endm
.macro  transfer_vectors instruction, area
        mov     $VECTOR_COMPONENTS, %eax
        xor     %edx, %edx
        \instruction (\area)
.endm

        .text
        .globl  enter_sequence
        .type   enter_sequence, @function
enter_sequence:
        .irp    name, rbx, rbp, r12, r13, r14, r15, rdi, rsi
        push    %\name
        .endr
        mov     %rsp, caller_stack(%rip)
        mov     %rdx, code(%rip)
        transfer_vectors xrstor, %rsi
        mov     %rdi, %rsi
        lea     state(%rip), %rdi
        mov     $STATE_WORDS, %ecx
        rep movsq

        each_register load
        push    state + 8 * 16(%rip)
        popf
        call    *code(%rip)
        pushf
        pop     state + 8 * 16(%rip)
        each_register store

        mov     caller_stack(%rip), %rsp
        push    $0
        popf
        pop     %rsi
        transfer_vectors xsave, %rsi
        vzeroupper
        pop     %rdi
        lea     state(%rip), %rsi
        mov     $STATE_WORDS, %ecx
        rep movsq
        .irp    name, r15, r14, r13, r12, rbp, rbx
        pop     %\name
        .endr
        ret
        .size   enter_sequence, . - enter_sequence

        .section .note.GNU-stack, "", @progbits
