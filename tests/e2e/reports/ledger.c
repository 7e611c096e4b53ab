/* Three races for the tests of reports. One of them is reached through two different callers. */
#include <pthread.h>
#include <string.h>

enum { PAGE = 4096 };

static pthread_mutex_t books = PTHREAD_MUTEX_INITIALIZER;
static _Alignas(PAGE) long balance;
static _Alignas(PAGE) long entries[2][PAGE];
static _Alignas(PAGE) char memo[PAGE];
static volatile size_t memo_size = 100;

#define FUNCTION __attribute__((noinline)) static

FUNCTION void deposit(void) {
    pthread_mutex_lock(&books);
    balance = 10;
    pthread_mutex_unlock(&books);
}

FUNCTION void withdraw(void) { balance = -10; }

FUNCTION void enter(long *entry) { *entry = 1; }

FUNCTION void audit(void) { enter(entries[0]); }

FUNCTION void review(void) { enter(entries[1]); }

FUNCTION void erase(long *entry) { *entry = 0; }

FUNCTION void wipe_memo(void) { memset(memo, 0, memo_size); }

FUNCTION void sign_memo(void) { memo[1] = 'x'; }

static void *teller(void *unused) {
    deposit();
    audit();
    review();
    wipe_memo();
    return unused;
}

static void *clerk(void *unused) {
    withdraw();
    erase(entries[0]);
    erase(entries[1]);
    sign_memo();
    return unused;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, teller, NULL);
    pthread_create(&threads[1], NULL, clerk, NULL);
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    return balance + entries[0][0] + entries[1][0] + memo[1] == PAGE;
}
