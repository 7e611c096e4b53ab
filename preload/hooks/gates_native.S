/* The gates as they run outside the code cache. Each needs an address of its own. */
#include "base/asm.inc"

.macro IDLE_GATE name, result=0
FUNCTION \name
        .cfi_startproc
        mov eax, \result
        ret
        .cfi_endproc
END \name
.endm

        .irp name, event, named_event, alloc, reads, copies, tid, expect_stack, module, loader_lock, give_up
        IDLE_GATE gate_\name
        .endr
        IDLE_GATE gate_thread_number, -1
