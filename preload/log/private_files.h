/* File work that the program cannot notice. */
#ifndef TRACEHOOK_LOG_PRIVATE_FILES_H
#define TRACEHOOK_LOG_PRIVATE_FILES_H

typedef long file_job(void *argument);

/* Runs `job` so that a SIGPIPE or SIGXFSZ that it causes never reaches the program. */
long run_without_signals(file_job *job, void *argument);

/* Also keeps the descriptors that `job` opens out of the program's table, where even a brief one
 * would change the numbers that other threads get. Of the open descriptors only `keep`, unless it
 * is negative, stays usable. The job closes what it opens, and may use 16 KB of stack. */
long run_with_private_files(file_job *job, void *argument, int keep);

#endif
