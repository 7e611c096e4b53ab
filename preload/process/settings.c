#include "process/settings.h"

#include "base/memory.h"
#include "base/sys.h"
#include "base/text.h"
#include "process/stop.h"

#include <string.h>
#include <unistd.h>

#define DIRECTORY_VARIABLE "TRACEHOOK_DIR="
#define DEFAULT_MAX_SIZE (8ULL << 30)
#define LEAST_SAMPLED_SIZE (16U << 10)

struct settings settings;
static char directory_variable[sizeof DIRECTORY_VARIABLE + PATH_MAX];

static char **find_variable(char **environment, const char *prefix) {
    for (; environment && *environment; environment++) {
        if (text_after(*environment, prefix)) {
            return environment;
        }
    }
    return NULL;
}

static const char *value_of(char **environment, const char *prefix) {
    char **variable = find_variable(environment, prefix);
    return variable ? text_after(*variable, prefix) : "";
}

static bool reject(const char *variable, const char *value, const char *expected) {
    char buffer[WARNING_SIZE];
    struct text message = text_in(buffer, sizeof buffer);
    text_add(&message, variable);
    text_add(&message, " is \"");
    text_add(&message, value);
    text_add(&message, "\", but should be ");
    text_add(&message, expected);
    stop_recording(TH_GAP_UNSUPPORTED, buffer, 0);
    return false;
}

static bool read_mode(const char *value) {
    if (!*value || text_equals(value, "full")) {
        settings.mode = TH_MODE_FULL;
    } else if (text_equals(value, "sync")) {
        settings.mode = TH_MODE_SYNC;
    } else if (text_equals(value, "sample")) {
        settings.mode = TH_MODE_SAMPLE;
    } else {
        return reject("TRACEHOOK_MODE", value, "full, sample or sync");
    }
    return true;
}

static bool read_budget(const char *value) {
    enum { DEFAULT_PERCENT = 2, MOST_PERCENT = 1000000 };
    const char *rest = value;
    const uint64_t whole = *value ? text_parse_number(&rest, 10) : DEFAULT_PERCENT;
    settings.budget = (whole < MOST_PERCENT ? whole : MOST_PERCENT) * BUDGET_PER_PERCENT;
    if (*rest == '.') {
        for (uint64_t unit = BUDGET_PER_PERCENT / 10; *++rest >= '0' && *rest <= '9'; unit /= 10) {
            settings.budget += (uint64_t)(*rest - '0') * unit;
        }
    }
    rest += *rest == '%';
    return (!*rest && settings.budget) ||
           reject("TRACEHOOK_BUDGET", value, "a percentage of at least 0.001, such as 2 or 0.5");
}

static bool read_max_size(const char *value) {
    static const char units[] = "kmgt";
    settings.max_size = DEFAULT_MAX_SIZE;
    if (!*value) {
        return true;
    }
    const char *rest = value;
    uint64_t size = text_parse_number(&rest, 10);
    for (unsigned unit = 0; units[unit]; unit++) {
        if ((*rest | ' ') == units[unit]) {
            const unsigned shift = 10 * (unit + 1);
            size = size > UINT64_MAX >> shift ? UINT64_MAX : size << shift;
            rest += rest[1] == 'i' ? 2 : 1;
            break;
        }
    }
    rest += (*rest | ' ') == 'b';
    if (*rest || !size) {
        return reject("TRACEHOOK_MAX_SIZE", value, "a size such as 500M or 2G");
    }
    if (is_sampling() && size < LEAST_SAMPLED_SIZE) {
        return reject("TRACEHOOK_MAX_SIZE", value, "at least 16K, to hold a window");
    }
    settings.max_size = size;
    return true;
}

static bool read_directory(char **environment) {
    const char *value = value_of(environment, DIRECTORY_VARIABLE);
    struct text variable = text_in(directory_variable, sizeof directory_variable);
    text_add(&variable, DIRECTORY_VARIABLE);
    settings.directory = variable.start + variable.length;
    if (*value != '/') {
        const long length = SYS(SYS_getcwd, settings.directory, PATH_MAX);
        if (sys_failed(length)) {
            stop_recording(TH_GAP_WRITE_FAILED, "cannot find the working directory", -length);
            return false;
        }
        variable.length += (size_t)length - 1;
        text_add(&variable, *value ? "/" : "");
    }
    text_add(&variable, value);
    char **existing = find_variable(environment, DIRECTORY_VARIABLE);
    if (existing && *value != '/') {
        *existing = directory_variable;
    }
    return true;
}

bool settings_read(const char *program, char **environment) {
    struct text name = text_in(settings.program, sizeof settings.program);
    text_add(&name, program && *text_base_name(program) ? text_base_name(program) : "program");
    return read_mode(value_of(environment, "TRACEHOOK_MODE=")) &&
           (!is_sampling() || read_budget(value_of(environment, "TRACEHOOK_BUDGET="))) &&
           read_max_size(value_of(environment, "TRACEHOOK_MAX_SIZE=")) &&
           read_directory(environment);
}

/* Copies the array, because programs find the auxiliary vector by walking past the original. */
void settings_export(void) {
    if (!settings.directory || !environ || find_variable(environ, DIRECTORY_VARIABLE)) {
        return;
    }
    size_t count = 0;
    while (environ[count]) {
        count++;
    }
    char **copy = pages_take((count + 2) * sizeof *copy);
    if (copy) {
        memcpy(copy, environ, count * sizeof *copy);
        copy[count] = directory_variable;
        environ = copy;
    }
}
