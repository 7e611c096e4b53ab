#include "base/asm.inc"
#include "process/layout.h"
#include <sys/syscall.h>

#define SIG_SETMASK 2
#define ALIGNMENT_CHECK (1 << 18)
#define CPU(number) gs:[THREAD_CPU + 8 * number]

/* Applies an operation to each register that lives in the machine, with its number. */
.macro EACH_REGISTER operation
        \operation rax, 0
        \operation rcx, 1
        \operation rdx, 2
        \operation rbx, 3
        \operation rbp, 5
        \operation rsi, 6
        \operation rdi, 7
        \operation r8, 8
        \operation r9, 9
        \operation r12, 12
        \operation r13, 13
        \operation r14, 14
        \operation r15, 15
.endm

.macro SAVE register, number
        mov CPU(\number), \register
.endm

.macro LOAD register, number
        mov \register, CPU(\number)
.endm

FUNCTION enter_recorder
        pop qword ptr gs:[THREAD_RESUME]
        pushfq
        pop qword ptr gs:[THREAD_FLAGS]
        cld
        /* Java sets this flag for a moment, to tell old processors apart. */
        test dword ptr gs:[THREAD_FLAGS], ALIGNMENT_CHECK
        jz 1f
        push 0
        popfq
1:
        EACH_REGISTER SAVE
        mov gs:[THREAD_OPERAND], r10
        mov gs:[THREAD_TARGET], r11
        mov rdi, gs:[THREAD_SELF]
        call serve
LABEL leave_recorder
        mov rsp, gs:[THREAD_STACK_TOP]
        push qword ptr gs:[THREAD_FLAGS]
        popfq
        mov rsp, CPU(4)
LABEL leave_window
        /* Nothing below changes the flags. */
        mov rcx, gs:[THREAD_MASK_PENDING]
        jrcxz 1f
        mov eax, SYS_rt_sigprocmask
        mov edi, SIG_SETMASK
        mov rsi, gs:[THREAD_SELF]
        lea rsi, [rsi + THREAD_MASK]
        mov edx, 0
        mov r10d, 8
        syscall
        mov qword ptr gs:[THREAD_MASK_PENDING], 0
1:      EACH_REGISTER LOAD
        mov r10, gs:[THREAD_OPERAND]
        mov r11, gs:[THREAD_TARGET]
        jmp gs:[THREAD_RESUME]
LABEL leave_window_end
END enter_recorder

.macro MISS name, try, service
FUNCTION \name
        .irp register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11
        push \register
        .endr
        mov rdi, r11
        mov rsi, r10
        call \try
        test al, al
        .irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax
        pop \register
        .endr
        jnz light_exit
        mov dword ptr gs:[THREAD_SERVICE], \service
        jmp enter_recorder
END \name
.endm

        MISS miss_read_in_general, access_try_read, SERVICE_READ
        MISS miss_write_in_general, access_try_write, SERVICE_WRITE

FUNCTION call_gate
        sub rsp, 8
        call r11
        add rsp, 8
LABEL light_exit
        cmp qword ptr gs:[THREAD_MASK_PENDING], 0
        jne 1f
        ret
LABEL light_exit_end
1:      mov dword ptr gs:[THREAD_SERVICE], SERVICE_NONE
        jmp enter_recorder
END call_gate

FUNCTION gate_return
        .cfi_startproc
        ret
        .cfi_endproc
END gate_return

/* The library's constructor. It returns to the loader through the code cache. */
FUNCTION start_library
        .cfi_startproc
        sub rsp, 8
        .cfi_adjust_cfa_offset 8
        call process_start
        add rsp, 8
        .cfi_adjust_cfa_offset -8
        test al, al
        jz gate_return
        EACH_REGISTER SAVE
        SAVE rsp, 4
        pushfq
        pop qword ptr gs:[THREAD_FLAGS]
        jmp leave_recorder
        .cfi_endproc
END start_library

        .section .init_array, "aw"
        .p2align 3
        .quad start_library
