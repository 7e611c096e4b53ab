/* The runtime is loaded after the C library, and still tracks the threads that the program makes.
 * Otherwise the child would wait for its parent's section for ever. */
// CASE: clean
#include "support.h"

#include <dlfcn.h>

static void (*in_section)(void (*body)(void));
static int count;

static void add(void) { count++; }

static void add_in_section(void) { in_section(add); }

static void add_twice(void) { run_together(add_in_section, add_in_section); }

int main(void) {
    void *plugin = dlopen(PLUGINS "/section_user.so", RTLD_LAZY);
    CHECK(plugin != NULL);
    *(void **)&in_section = dlsym(plugin, "in_section");
    in_section(add_twice);
    printf("%d\n", count);
}
