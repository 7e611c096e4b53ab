#include "base/asm.inc"
#include "process/layout.h"
#include <sys/syscall.h>

#define SIG_SETMASK 2

/* As translated code does it. The recorder chooses where the thread goes on. */
.macro ASK_FOR service
        mov gs:[THREAD_CPU + 8 * 4], rsp
        mov rsp, gs:[THREAD_STACK_TOP]
        mov dword ptr gs:[THREAD_SERVICE], \service
        call enter_recorder
.endm

FUNCTION step_out
        .cfi_startproc
        push -1
        .cfi_adjust_cfa_offset 8
        mov eax, SYS_rt_sigprocmask
        mov edi, SIG_SETMASK
        mov rsi, rsp
        mov rdx, rsp
        mov r10d, 8
        syscall
LABEL step_out_after_call
        pop rax
        .cfi_adjust_cfa_offset -8
        ret
        .cfi_endproc
END step_out

FUNCTION step_in
        ASK_FOR SERVICE_ATTEND
END step_in

FUNCTION outside_call
        syscall
        ASK_FOR SERVICE_FINISH_OUTSIDE_CALL
LABEL outside_call_end
END outside_call
