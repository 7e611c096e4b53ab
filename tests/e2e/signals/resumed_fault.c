/* A handler makes the page accessible, and the interrupted instruction or call goes on. */
// CASE store|locked|rep|memset|mutex|truncated: planted
#include "support.h"
#include <sys/mman.h>

enum { PAGES = 32, SIZE = PAGES * PAGE };

static char *pages;
static int file;
static volatile int faults;

static void handler(int number, siginfo_t *info, void *context) {
    (void)context;
    long offset = ((char *)info->si_addr - pages) / PAGE * PAGE;
    CHECK(offset >= 0 && offset < SIZE);
    CHECK((number == SIGBUS ? ftruncate(file, offset + PAGE)
                            : mprotect(pages + offset, PAGE, PROT_READ | PROT_WRITE)) == 0);
    faults++;
}

static void touch(char *page) {
    if (given("locked")) {
        __sync_fetch_and_add(page, 1);
    } else if (given("mutex")) {
        CHECK(pthread_mutex_lock((pthread_mutex_t *)(page + 64)) == 0);
        *page = 1;
        CHECK(pthread_mutex_unlock((pthread_mutex_t *)(page + 64)) == 0);
    } else {
        ++*(volatile char *)page;
    }
}

int main(void) {
    start_companion();
    handle_signal(SIGSEGV, handler, 0);
    handle_signal(SIGBUS, handler, 0);
    file = memfd_create("pages", 0);
    pages = given("truncated") ? mmap(NULL, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
                               : map_pages(PAGES, PROT_NONE);
    char *next = pages;
    size_t left = SIZE;
    if (given("rep")) {
        __asm__ volatile("rep stosb" : "+D"(next), "+c"(left) : "a"(1) : "memory");
        CHECK(next == pages + SIZE && left == 0);
    } else if (given("memset")) {
        escape(memset(pages, 1, SIZE));
    } else {
        for (; next < pages + SIZE; next += PAGE) {
            touch(next);
        }
    }
    for (size_t offset = 0; offset < SIZE; offset += PAGE) {
        CHECK(pages[offset] == 1);
    }
    CHECK(faults == PAGES);
    plant_race();
}
