// Race-free: an event with no locked instruction, and an inline system call.
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_int is_set;
static int answer;

static void futex(atomic_int *word, long operation, long value) {
    long number = SYS_futex;
    register long timeout __asm__("r10") = 0;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(word), "S"(operation), "d"(value), "r"(timeout)
                     : "rcx", "r11", "memory");
}

static void *think(void *unused) {
    usleep(10000);
    answer = 42;
    atomic_store_explicit(&is_set, 1, memory_order_release);
    futex(&is_set, FUTEX_WAKE_PRIVATE, 1);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, think, NULL);
    while (!atomic_load_explicit(&is_set, memory_order_acquire)) {
        futex(&is_set, FUTEX_WAIT_PRIVATE, 0);
    }
    printf("%d\n", answer);
    return pthread_join(thread, NULL);
}
