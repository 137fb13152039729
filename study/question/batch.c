#include "study/question/batch.h"

#include "base/system/threads.h"
#include "study/question/ranks/protocol.h"

#include <stdlib.h>
#include <string.h>

uint64_t batch_key(uint64_t key, double number) {
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    key = (key ^ bits ^ bits >> 32) * golden_ratio + 1;
    return key ^ key >> 29;
}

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

void runner_mark_done(Runner *runner, size_t index) {
    runner->is_done[index] = true;
    runner->done_count++;
    report(runner, &(Progress){.seconds_left = -1});
}

void runner_try(void *data, size_t index) {
    Runner *runner = data;
    if (runner_has_stopped(runner))
        return;
    locale_t own = uselocale(runner->locale);
    bool wants_more = false;
    Failure ignored;
    upk_status status = runner->batch->job(runner->batch->data, index, &runner->share, &wants_more, &ignored);
    if (status == UPK_OK && !wants_more)
        runner_mark_done(runner, index);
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
    threads_for((int)workers, count, runner_try, runner);
}

static upk_status run_the_rest(Runner *runner, const Settings *settings, Failure *failure) {
    const Batch *batch = runner->batch;
    for (size_t index = 0; index < batch->count && !runner->is_cancelled; index++) {
        if (runner->is_done[index])
            continue;
        upk_status status = batch->job(batch->data, index, settings, &(bool){false}, failure);
        if (status)
            return status;
        runner_mark_done(runner, index);
    }
    return runner->is_cancelled ? FAIL(failure, UPK_CANCELLED, "cancelled") : UPK_OK;
}

static upk_status finish(Runner *runner, const Settings *settings, Failure *failure) {
    const Budget *budget = runner->caller->budget;
    upk_status status = budget_is_out(budget) ? UPK_OK : run_the_rest(runner, settings, failure);
    /* Which jobs were cut short depends on the threads, so none counts. */
    return status == UPK_OK && budget_is_out(budget) ? FAIL(failure, UPK_LIMIT, "%s", budget->reason)
                                                     : status;
}

static upk_status run_here(Runner *runner, const Settings *settings, Failure *failure) {
    run_side_by_side(runner, settings);
    return finish(runner, settings, failure);
}

static upk_status run_on_ranks(Ranks *ranks, Runner *runner, const Settings *settings, Failure *failure) {
    if (ranks->link.rank != 0)
        return ranks_take_jobs(ranks, runner, settings, failure);
    upk_status status = ranks_hand_out(ranks, runner, settings, failure);
    if (status == UPK_OK)
        status = finish(runner, settings, failure);
    ranks_keep_ending(ranks, runner, status, failure);
    return status;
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
    for_jobs.listener = (Listener){.progress = report, .data = &runner, .budget = settings->listener.budget};
    Ranks *ranks =
        settings->ranks && !atomic_exchange(&settings->ranks->is_in_batch, true) ? settings->ranks : NULL;
    upk_status status = ranks && batch->pack ? run_on_ranks(ranks, &runner, &for_jobs, failure)
                                             : run_here(&runner, &for_jobs, failure);
    if (ranks)
        ranks->is_in_batch = false;
    free(runner.is_done);
    return status;
}
