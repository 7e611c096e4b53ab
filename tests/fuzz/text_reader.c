/* Any bytes as a text trace. What can be read is analysed and serialised, and a serial trace must
 * itself be readable and free of findings. */
#include <string.h>

#include "analyzer_driver.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct error error;
    char *serial = NULL;
    if (serialize_text(data, size, &serial, &error) == STATUS_CLEAN) {
        struct report report;
        if (!analyze_text(serial, strlen(serial), &report, &error) ||
            report_status(&report) != STATUS_CLEAN) {
            abort();
        }
        report_free(&report);
    }
    free(serial);
    return 0;
}
