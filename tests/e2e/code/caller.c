/* The loader's answers depend on who asks, and that is still the program. */
// LINK: -Wl,--enable-new-dtags,-rpath,@PLUGINS@
// CASE: planted
#include "support.h"
#include <dlfcn.h>

int main(void) {
    CHECK(dlerror() == NULL);
    start_companion();
    CHECK(dlerror() == NULL);
    /* Only the program's own run path leads to this. */
    CHECK(dlopen("one.so", RTLD_NOW | RTLD_GLOBAL) != NULL);
    CHECK(dlsym(RTLD_NEXT, "plugin_store") != NULL);
    CHECK(dlsym(RTLD_NEXT, "malloc") == dlsym(RTLD_DEFAULT, "malloc"));
    /* The recorder's own libraries are not there to be found. */
    CHECK(dlsym(RTLD_DEFAULT, "ZSTD_compress") == NULL);
    CHECK(dlsym(RTLD_DEFAULT, "_ULx86_64_step") == NULL);
    plant_race();
}
