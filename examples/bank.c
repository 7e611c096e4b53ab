/* Two tellers serve one account. Deposits take the account's lock; withdrawals forget to. */
#include <pthread.h>
#include <stdio.h>

enum { CUSTOMERS = 1000 };

static pthread_mutex_t account_lock = PTHREAD_MUTEX_INITIALIZER;
static long balance;

static void deposit(long amount) {
    pthread_mutex_lock(&account_lock);
    balance += amount;
    pthread_mutex_unlock(&account_lock);
}

static void withdraw(long amount) { balance -= amount; }

static void *take_deposits(void *unused) {
    for (int customer = 0; customer < CUSTOMERS; customer++) {
        deposit(10);
    }
    return unused;
}

static void *pay_withdrawals(void *unused) {
    for (int customer = 0; customer < CUSTOMERS; customer++) {
        withdraw(10);
    }
    return unused;
}

int main(void) {
    pthread_t tellers[2];
    if (pthread_create(&tellers[0], NULL, take_deposits, NULL) != 0 ||
        pthread_create(&tellers[1], NULL, pay_withdrawals, NULL) != 0) {
        fputs("bank: cannot start a thread\n", stderr);
        return 1;
    }
    pthread_join(tellers[0], NULL);
    pthread_join(tellers[1], NULL);
    printf("balance: %ld (should be 0)\n", balance);
    return 0;
}
