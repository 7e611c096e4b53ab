/* Code that is generated and then replaced, in each of the ways that compilers at run time use. */
// CASE mprotect|remap|in-place|alias|next-instruction main|thread: planted
#include "support.h"
#include <sys/mman.h>

enum { ROUNDS = 50, RW = PROT_READ | PROT_WRITE, RX = PROT_READ | PROT_EXEC };

/* `constant` returns its immediate. `patching` first sets that to its argument. */
__asm__(".pushsection .rodata\n"
        "patching: mov %edi, immediate(%rip)\n"
        "constant: mov $0, %eax\n"
        "immediate = . - 4\n"
        "ret\n"
        "template_end: .popsection");
extern const char patching[], constant[], immediate[], template_end[];

static char *writable;
static char *executable;
static pthread_barrier_t barrier;

/* The code ends with its page, and nothing may be read from the next. */
static size_t offset_of(const char *label) { return PAGE - (size_t)(template_end - label); }

static void generate(int value) {
    if (given("remap")) {
        CHECK(munmap(writable, PAGE) == 0);
        CHECK(mmap(writable, PAGE, RW, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == writable);
    }
    bool flips = given("mprotect") || given("remap");
    CHECK(!flips || mprotect(writable, PAGE, RW) == 0);
    memcpy(writable + offset_of(patching), patching, PAGE - offset_of(patching));
    memcpy(writable + offset_of(immediate), &value, sizeof value);
    CHECK(!flips || mprotect(writable, PAGE, RX) == 0);
}

static void call(int value) {
    bool patches = given("next-instruction");
    int (*code)(int) = (int (*)(int))(executable + offset_of(patches ? patching : constant));
    for (int i = 0; i < 100; i++) {
        CHECK(code(value + i) == (patches ? value + i : value));
    }
}

static void caller(void) {
    for (int round = 0; round < ROUNDS; round++) {
        pthread_barrier_wait(&barrier);
        call(round);
        pthread_barrier_wait(&barrier);
    }
    plant_race();
}

static void map_code(void) {
    writable = executable = map_pages(2, PROT_NONE);
    if (given("alias")) {
        int file = memfd_create("code", 0);
        CHECK(ftruncate(file, PAGE) == 0);
        writable = mmap(NULL, PAGE, RW, MAP_SHARED, file, 0);
        REQUIRE(mmap(executable, PAGE, RX, MAP_SHARED | MAP_FIXED, file, 0) == executable);
    } else {
        REQUIRE(mprotect(executable, PAGE, RW | PROT_EXEC) == 0);
    }
}

int main(void) {
    start_companion();
    map_code();
    if (given("main")) {
        for (int round = 0; round < ROUNDS; round++) {
            generate(round);
            call(round);
        }
        plant_race();
        return 0;
    }
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_t thread = start_thread(caller);
    for (int round = 0; round < ROUNDS; round++) {
        generate(round);
        pthread_barrier_wait(&barrier);
        pthread_barrier_wait(&barrier);
    }
    join_thread(thread);
}
