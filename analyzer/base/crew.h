/* Runs the parts of a job on the idle cores. The caller works too, so it never waits for a thread
 * that has not started. */
#ifndef TRACEHOOK_BASE_CREW_H
#define TRACEHOOK_BASE_CREW_H

#include <stddef.h>

struct crew;

typedef void crew_job(void *context, size_t part);

/* With fewer than `most` threads in all if cores or threads are scarce. */
struct crew *crew_new(size_t most);
void crew_free(struct crew *crew);

/* Returns when `job` has run once for each part. */
void crew_run(struct crew *crew, crew_job *job, void *context, size_t parts);

#endif
