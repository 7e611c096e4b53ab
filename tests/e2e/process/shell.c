/* system() and popen() start a shell, which has a trace of its own. */
// CASE system|popen: planted traces=2
#include "support.h"
#include <sys/wait.h>

int main(void) {
    start_companion();
    if (given("system")) {
        CHECK(WEXITSTATUS(system("echo hello; exit 7")) == 7);
    } else {
        FILE *shell = popen("echo hello; exit 7", "r");
        CHECK(shell != NULL && fgetc(shell) == 'h' && WEXITSTATUS(pclose(shell)) == 7);
    }
    plant_race();
}
