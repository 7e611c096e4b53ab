#include "base/asm.inc"

#define DW_CFA_def_cfa_expression 0x0f
#define DW_CFA_expression 0x10
#define DW_OP_deref 0x06
#define DW_OP_breg3 0x73
#define DW_OP_breg7 0x77
#define RETURN_COLUMN 16

/* DWARF's register `column` is in slot `number` of the struct cpu at rbx. */
.macro KEPT column, number
        .cfi_escape DW_CFA_expression, \column, 3, DW_OP_breg3, (8 * \number) | 0x80, 0
.endm

/* Calls rdi(rsi). To an unwinder, its caller is the program, interrupted at rcx with the registers
 * at rdx. */
FUNCTION call_in_signal_frame
        .cfi_startproc
        .cfi_signal_frame
        push rbx
        push rcx
        push rcx
        mov rbx, rdx
        .cfi_escape DW_CFA_def_cfa_expression, 3, DW_OP_breg3, 8 * 4, DW_OP_deref
        .cfi_escape DW_CFA_expression, RETURN_COLUMN, 2, DW_OP_breg7, 0
        KEPT 0, 0
        KEPT 1, 2
        KEPT 2, 1
        KEPT 3, 3
        KEPT 4, 6
        KEPT 5, 7
        KEPT 6, 5
        .irp number, 8, 9, 10, 11, 12, 13, 14, 15
        KEPT \number, \number
        .endr
        mov rax, rdi
        mov rdi, rsi
        call rax
        add rsp, 16
        pop rbx
        ret
        .cfi_endproc
END call_in_signal_frame
