#include "base/asm.inc"
#include <sys/syscall.h>

/* x87, SSE, AVX and AVX-512, which end at byte 2696 of the standard layout. */
#define VECTOR_COMPONENTS 0xe7
#define VECTOR_AREA 2752
#define XSAVE_HEADER 512

FUNCTION call_on_stack
        push rbp
        mov rbp, rsp
        mov rsp, rdx
        mov rax, rdi
        mov rdi, rsi
        call rax
        leave
        ret
END call_on_stack

FUNCTION call_saving_vectors
        push rbp
        mov rbp, rsp
        sub rsp, VECTOR_AREA
        and rsp, -64
        xor edx, edx
        .irp word, 0, 1, 2, 3, 4, 5, 6, 7
        mov [rsp + XSAVE_HEADER + 8 * \word], rdx
        .endr
        mov eax, VECTOR_COMPONENTS
        xsave64 [rsp]
        mov rax, rdi
        mov rdi, rsi
        call rax
        xor edx, edx
        mov eax, VECTOR_COMPONENTS
        xrstor64 [rsp]
        leave
        ret
END call_saving_vectors

FUNCTION clone_onto_stack
        push rbx
        push r12
        push r13
        mov rbx, rsi
        mov r12, rdx
        mov r13, rcx
        mov rax, [rdi]
        mov rsi, [rdi + 16]
        mov rdx, [rdi + 24]
        mov r10, [rdi + 32]
        mov r8, [rdi + 40]
        mov rdi, [rdi + 8]
        syscall
        test rax, rax
        jz 1f
        pop r13
        pop r12
        pop rbx
        ret
1:      mov rdi, r12
        mov rsi, rsp
        mov rsp, r13
        call rbx
        xor edi, edi
        mov eax, SYS_exit
        syscall
END clone_onto_stack

/* Private copies for the compiler's and zstd's calls: the program may replace the C library's,
 * and those use vector registers. */
FUNCTION memcpy
        mov rax, rdi
        mov rcx, rdx
        rep movsb
        ret
END memcpy

FUNCTION memmove
        mov rax, rdi
        sub rax, rsi
        cmp rax, rdx
        jae memcpy
        mov rax, rdi
1:      sub rdx, 1
        jb 2f
        movzx ecx, byte ptr [rsi + rdx]
        mov [rdi + rdx], cl
        jmp 1b
2:      ret
END memmove

FUNCTION memset
        mov r8, rdi
        mov eax, esi
        mov rcx, rdx
        rep stosb
        mov rax, r8
        ret
END memset
