/* What runs after main is observed. */
// CASE atexit|destructor: planted
#include "support.h"

__attribute__((destructor)) static void finish(void) {
    if (given("destructor")) {
        plant_race();
    }
}

int main(void) {
    CHECK(!given("atexit") || atexit(plant_race) == 0);
    start_companion();
}
