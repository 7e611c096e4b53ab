#include "process/debugger.h"

#include "base/sys.h"
#include "base/text.h"
#include "log/private_files.h"

#include <fcntl.h>

static long read_tracer(void *unused) {
    (void)unused;
    char status[512] = {0};
    const long file = SYS(SYS_open, "/proc/self/status", O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return file;
    }
    const long size = SYS(SYS_read, file, status, sizeof status - 1);
    SYS(SYS_close, file);
    return size > 0 && !text_contains(status, "\nTracerPid:\t0\n");
}

bool debugger_is_attached(void) { return run_with_private_files(read_tracer, NULL, -1) > 0; }
