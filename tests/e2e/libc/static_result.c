/* All threads share the buffer that localtime() fills. */
// CASE shared: race says=localtime
// CASE own: clean
#include "support.h"

static void convert(void) {
    const time_t now = time(NULL);
    struct tm own;
    escape(given("own") ? localtime_r(&now, &own) : localtime(&now)); // RACE
}

int main(void) { run_in_turn(convert, convert); }
