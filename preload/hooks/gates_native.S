/* The gates as they run outside the code cache. Each needs an address of its own. */
#include "base/asm.inc"

.macro IDLE_GATE name
FUNCTION \name
        .cfi_startproc
        ret
        .cfi_endproc
END \name
.endm

/* While sampling, goes on in sample/gates.c. In sync mode, passes up to four arguments and its own
 * address on to native_gate(). */
.macro NATIVE_GATE name, result=0
FUNCTION \name
        .cfi_startproc
        cmp byte ptr [rip + sample_is_on], 0
        jne sample_\name
        lea r8, [rip + \name]
        cmp byte ptr [rip + native_is_recording], 0
        jne native_gate
        mov eax, \result
        ret
        .cfi_endproc
END \name
.endm

        NATIVE_GATE gate_event
        NATIVE_GATE gate_named_event
        NATIVE_GATE gate_tid
        NATIVE_GATE gate_thread_number, -1

        .irp name, alloc, reads, copies, expect_stack, make_room, module, loader_lock, give_up
        IDLE_GATE gate_\name
        .endr
