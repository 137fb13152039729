/* One line on standard error, if it is a terminal, that tells how long work is going. Any thread may call. */
#ifndef CLI_OUTPUT_PROGRESS_H
#define CLI_OUTPUT_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

/* A upk_progress. `data` is NULL, or the name of a forced method: if that will run for long, a note says so
 * once, terminal or not. */
bool progress_report(void *data, const char *task, double fraction, double seconds_left);

/* For a batch of like jobs: until progress_clear, the line counts these and ignores the work within them. */
void progress_begin_batch(const char *task, size_t jobs);
void progress_job_done(void);

/* Erases the line, and ends any batch. Call it before printing. */
void progress_clear(void);
/* Only erases the line, and is safe in a signal handler. */
void progress_abandon(void);

#endif
