#include "process/stop.h"

#include "base/sys.h"
#include "base/text.h"
#include "log/private_files.h"
#include "process/settings.h"
#include "sample/window.h"

#include <unistd.h>

_Atomic enum th_gap stop_reason;

static long write_warning(void *argument) {
    const struct text *line = argument;
    return SYS(SYS_write, STDERR_FILENO, line->start, line->length);
}

void stop_recording(enum th_gap reason, const char *cause, long error) {
    if (is_sampling() && reason == TH_GAP_UNTRANSLATABLE) {
        /* The next window may well find the program elsewhere. */
        window_spoil();
        return;
    }
    enum th_gap recording = TH_GAP_NONE;
    if (!atomic_compare_exchange_strong(&stop_reason, &recording, reason)) {
        return;
    }
    char buffer[2 * WARNING_SIZE];
    struct text line = text_in(buffer, sizeof buffer);
    text_add(&line, "tracehook: ");
    text_add(&line, cause);
    if (error) {
        text_add(&line, ": ");
        text_add_error(&line, error);
    }
    text_add(&line, "; ");
    text_add(&line, settings.program);
    text_add(&line, " goes on unrecorded\n");
    run_without_signals(write_warning, &line);
}

void stop_recording_at(enum th_gap reason, const char *cause, uint64_t address) {
    char buffer[WARNING_SIZE];
    struct text text = text_in(buffer, sizeof buffer);
    text_add(&text, cause);
    text_add(&text, " at 0x");
    text_add_number(&text, address, 16);
    stop_recording(reason, buffer, 0);
}
