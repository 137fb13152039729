/* A batch at work in one process. */
#ifndef STUDY_QUESTION_RANKS_RUNNER_H
#define STUDY_QUESTION_RANKS_RUNNER_H

#include "study/question/batch.h"

#include <locale.h>
#include <stdatomic.h>

/* With fewer jobs for each thread than this, each job uses the threads itself. */
#define LEAST_JOBS_A_THREAD 0.25

typedef struct {
    const Batch *batch;
    const Listener *caller;
    locale_t locale; /* the caller's, for the numbers that jobs read and write */
    Settings share;
    bool *is_done; /* [count] */
    atomic_size_t done_count;
    atomic_flag is_reporting;
    atomic_bool is_doomed, is_cancelled;
} Runner;

static inline bool runner_has_stopped(const Runner *runner) {
    return runner->is_doomed || runner->is_cancelled || budget_is_out(runner->caller->budget);
}

/* Runs a job within the share. It stays undone if it fails or wants more. `data` is the runner. */
void runner_try(void *data, size_t index);
void runner_mark_done(Runner *runner, size_t index);

#endif
