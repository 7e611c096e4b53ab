// Racy: shared_ptr guards its count, not the object.
#include <cstdio>
#include <memory>
#include <thread>

struct Account {
    long balance = 0;
};

int main() {
    auto account = std::make_shared<Account>();
    std::thread other([&account] {
        account->balance += 10; // RACE
    });
    account->balance += 20; // RACE
    other.join();
    std::printf("%ld\n", account->balance);
}
