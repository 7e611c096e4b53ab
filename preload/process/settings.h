/* The TRACEHOOK_ variables, read once at start-up. */
#ifndef TRACEHOOK_PROCESS_SETTINGS_H
#define TRACEHOOK_PROCESS_SETTINGS_H

#include <limits.h>
#include <stdbool.h>
#include <tracehook/format.h>

#define BUDGET_PER_PERCENT 1000ULL

struct settings {
    enum th_mode mode;
    uint64_t max_size;
    /* In thousandths of a percent. */
    uint64_t budget;
    /* Absolute. */
    const char *directory;
    char program[64];
};

extern struct settings settings;

static inline bool is_sampling(void) { return settings.mode == TH_MODE_SAMPLE; }

/* False, after a warning, if a value is unusable. */
bool settings_read(const char *program, char **environment);

/* Puts the resolved folder into `environ`, so that children use it wherever they run. */
void settings_export(void);

#endif
