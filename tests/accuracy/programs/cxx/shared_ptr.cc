// Race-free: threads copy and drop a shared_ptr, and the last one destroys the object.
#include <cstdio>
#include <memory>
#include <thread>

struct Document {
    int pages = 12;
    ~Document() { std::printf("%d\n", pages = 0); }
};

int main() {
    auto document = std::make_shared<Document>();
    std::thread readers[3];
    for (auto &reader : readers) {
        reader = std::thread([document] {
            int pages = 0;
            for (int i = 0; i < 200; i++) {
                auto copy = document;
                pages += copy->pages;
                copy.reset();
            }
            std::printf("%d\n", pages);
        });
    }
    document.reset();
    for (auto &reader : readers) {
        reader.join();
    }
}
