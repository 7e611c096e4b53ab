/* Gives up root, by a change of user or of the root folder, and races in a grandchild. */
#include "support.h"

enum { NOBODY = 65534 };

int main(void) {
    join_thread(start_thread(tzset));
    REQUIRE(given("chroot") ? chroot("jail") == 0 : setuid(NOBODY) == 0);
    for (int generation = 0; generation < 2; generation++) {
        const pid_t child = fork();
        if (child != 0) {
            return wait_for(child);
        }
    }
    start_companion();
    plant_race();
    puts("done");
}
