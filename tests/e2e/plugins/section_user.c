/* A plugin that uses sections, in a program that knows nothing of them. */
// LINK: tracehook-sync
#include <tracehook.h>

void in_section(void (*body)(void));

void in_section(void (*body)(void)) {
    TH_ATOMIC_SCOPE("plugin");
    body();
}
