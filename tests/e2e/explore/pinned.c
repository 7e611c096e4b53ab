/* The program of the fixture lost-update-1.schedule. It is in assembly, so that no compiler changes
 * its steps. Its status is the count that two threads have raised, which is 1 after a lost update.
 */
#include <pthread.h>

int count;
pthread_t thread;

__asm__(".text\n"
        "raise_count:\n"
        "    incl count(%rip)\n"
        "    ret\n"
        ".globl main\n"
        "main:\n"
        "    push %rax\n"
        "    lea thread(%rip), %rdi\n"
        "    xor %esi, %esi\n"
        "    lea raise_count(%rip), %rdx\n"
        "    call pthread_create@PLT\n"
        "    call raise_count\n"
        "    mov thread(%rip), %rdi\n"
        "    xor %esi, %esi\n"
        "    call pthread_join@PLT\n"
        "    mov count(%rip), %edi\n"
        "    call _exit@PLT\n");
