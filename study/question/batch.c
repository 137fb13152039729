#include "study/question/batch.h"

#include "base/system/threads.h"

#include <locale.h>
#include <stdatomic.h>
#include <stdlib.h>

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

/* Passes on a job's progress as the batch's. While one thread does so, the others' is dropped. */
static bool report(void *data, const Progress *of_job) {
    Runner *runner = data;
    if (runner->caller->progress && !runner->is_cancelled &&
        !atomic_flag_test_and_set(&runner->is_reporting)) {
        Progress progress = {runner->batch->task, of_job->fraction, of_job->seconds_left,
                             runner->batch->count, runner->done_count};
        if (!runner->caller->progress(runner->caller->data, &progress))
            runner->is_cancelled = true;
        atomic_flag_clear(&runner->is_reporting);
    }
    return !runner->is_cancelled;
}

static void mark_done(Runner *runner, size_t index) {
    runner->is_done[index] = true;
    runner->done_count++;
    report(runner, &(Progress){.seconds_left = -1});
}

static void try_job(void *data, size_t index) {
    Runner *runner = data;
    if (runner->is_doomed || runner->is_cancelled || budget_is_out(runner->caller->budget))
        return;
    locale_t own = uselocale(runner->locale);
    bool wants_more = false;
    Failure ignored;
    upk_status status = runner->batch->job(runner->batch->data, index, &runner->share, &wants_more, &ignored);
    if (status == UPK_OK && !wants_more)
        mark_done(runner, index);
    else if (status != UPK_OK && status != UPK_NO_MEMORY && !status_is_refusal(status))
        runner->is_doomed = true;
    uselocale(own);
}

static void run_side_by_side(Runner *runner, const Settings *settings) {
    size_t count = runner->batch->count, threads = (size_t)settings->threads;
    if (threads == 1 || (double)count <= LEAST_JOBS_A_THREAD * (double)threads)
        return;
    size_t workers = count < threads ? count : threads;
    runner->share = *settings;
    runner->share.threads = 1;
    runner->share.max_memory = settings->max_memory / workers + 1;
    threads_for((int)workers, count, try_job, runner);
}

static upk_status run_the_rest(Runner *runner, const Settings *settings, Failure *failure) {
    const Batch *batch = runner->batch;
    for (size_t index = 0; index < batch->count && !runner->is_cancelled; index++) {
        if (runner->is_done[index])
            continue;
        upk_status status = batch->job(batch->data, index, settings, &(bool){false}, failure);
        if (status)
            return status;
        mark_done(runner, index);
    }
    return runner->is_cancelled ? FAIL(failure, UPK_CANCELLED, "cancelled") : UPK_OK;
}

upk_status batch_run(const Batch *batch, const Settings *settings, Failure *failure) {
    if (batch->count <= 1)
        return batch->count ? batch->job(batch->data, 0, settings, &(bool){false}, failure) : UPK_OK;
    Runner runner = {.batch = batch,
                     .caller = &settings->listener,
                     .locale = uselocale((locale_t)0),
                     .is_done = calloc(batch->count, sizeof(bool)),
                     .is_reporting = ATOMIC_FLAG_INIT};
    if (!runner.is_done)
        return FAIL_NO_MEMORY(failure);
    Settings for_jobs = *settings;
    Budget *budget = settings->listener.budget;
    for_jobs.listener = (Listener){.progress = report, .data = &runner, .budget = budget};
    run_side_by_side(&runner, &for_jobs);
    upk_status status = budget_is_out(budget) ? UPK_OK : run_the_rest(&runner, &for_jobs, failure);
    free(runner.is_done);
    /* Which jobs were cut short depends on the threads, so none counts. */
    if (status == UPK_OK && budget_is_out(budget))
        return FAIL(failure, UPK_LIMIT, "%s", budget->reason);
    return status;
}
