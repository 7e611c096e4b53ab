/* What the tests of the commands run. It prints a line; its words say what else it does. */
#include "noise.h"

int main(void) {
    start_companion();
    if (given("noisy")) {
        run_together(make_noise, make_noise);
    }
    if (given("racy")) {
        plant_race();
    }
    puts("done");
    if (given("linger")) {
        use(getchar());
    }
    if (given("killed")) {
        raise(SIGTERM);
    }
    return given("failing") ? 7 : 0;
}
