/* Offsets into struct thread for the assembly files. thread.c checks them. */
#ifndef TRACEHOOK_PROCESS_LAYOUT_H
#define TRACEHOOK_PROCESS_LAYOUT_H

#define THREAD_SELF 0
#define THREAD_STACK_TOP 8
#define THREAD_RESUME 16
#define THREAD_MASK_PENDING 24
#define THREAD_MASK 32
#define THREAD_SERVICE 40
#define THREAD_OPERAND 48
#define THREAD_TARGET 56
#define THREAD_CPU 64
#define THREAD_FLAGS 192

#define SERVICE_NONE 0
#define SERVICE_READ 1
#define SERVICE_WRITE 2
#define SERVICE_ATTEND 3
#define SERVICE_FINISH_OUTSIDE_CALL 4

#endif
