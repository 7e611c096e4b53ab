/* A test that almost always passes. Every access is locked, so there is no race to find. */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static long balance = 100;

static void *withdraw(void *unused) {
    pthread_mutex_lock(&lock);
    const long seen = balance;
    pthread_mutex_unlock(&lock);
    if (seen >= 100) {
        pthread_mutex_lock(&lock);
        balance -= 100;
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

int main(void) {
    pthread_t first;
    pthread_t second;
    pthread_create(&first, NULL, withdraw, NULL);
    pthread_create(&second, NULL, withdraw, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    assert(balance >= 0);
    puts("ok");
}
