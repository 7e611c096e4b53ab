/* A run, told step by step, recorded and analysed. Each test starts with thread 0 running. */
#ifndef TRACEHOOK_TESTS_SCENARIO_H
#define TRACEHOOK_TESTS_SCENARIO_H

#include "unit.h"

#include "base/error.h"
#include "builder.h"
#include "report/formats.h"

#define SCENARIO(test) cmocka_unit_test_setup_teardown(test, scenario_begin, scenario_end)

/* Addresses for tests to use. */
enum { X = 0x10000, Y = 0x20000, OBJECT = 0x30000, OTHER_OBJECT = 0x30040 };

extern struct builder recorder;
/* Those of the latest analysis. */
extern struct report outcome;
extern struct error refusal;

int scenario_begin(void **state);
int scenario_end(void **state);

void act(uint32_t thread, enum th_kind kind, unsigned detail, uint64_t address, uint64_t value);
void spawn(uint32_t parent, uint32_t child);
/* Forks threads 1 to `count` from thread 0. */
void spawn_threads(uint32_t count);
void finish(uint32_t thread);
/* Finishes the thread too. */
void join(uint32_t parent, uint32_t child);

/* An access within one line, by the instruction at `code`. */
void touch(uint32_t thread, enum th_kind kind, uint64_t address, unsigned size, uint64_t code);
/* Four bytes, each call from code of its own. */
void load(uint32_t thread, uint64_t address);
void store(uint32_t thread, uint64_t address);
/* A store with the mutex OBJECT held. */
void locked_store(uint32_t thread, uint64_t address);

/* Ends every thread that has records outside frames. */
void exit_process(void);
/* Analyses the files as they are. */
enum status analyze_files(void);
/* Exits, and expects a complete trace with so many findings. */
void expect_races(size_t count);
/* The outcome in that format. The caller frees it. */
char *written(report_writer *write);

#endif
