#include "study/engine/engines.h"
#include "study/question/allowance.h"
#include "study/question/batch.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const Sweep *sweep;
    double seconds; /* for each point */
} Try;

/* Even checking the model would take too long for the many points that may be left. */
static upk_status leave_unsolved(const Sweep *sweep, Answers *answers, Failure *failure) {
    Question timed = question_timed(sweep->question, &sweep->study->mission);
    timed.budget = &(Budget){.reason = sweep->study->ran_out.text, .is_out = true};
    return answers_keep_so_far(&timed, UPK_LIMIT, answers, failure);
}

/* A point keeps what an earlier try has found before a deadline. After other limits it starts afresh, so that
 * the threads change nothing. */
static upk_status solve_point(void *data, size_t point, const Settings *settings, bool *wants_more,
                              Failure *failure) {
    const Try *try = data;
    const Sweep *sweep = try->sweep;
    Answers *answers = &sweep->points[point];
    bool has_deadline = settings->deadline > 0;
    if (has_deadline && budget_clock() >= settings->deadline)
        return answers->items ? UPK_OK : leave_unsolved(sweep, answers, failure);
    if (has_deadline && answers->items && !answers_at_limit(answers))
        return UPK_OK;
    if (!has_deadline || !answers_cut_short(answers))
        answers_free(answers);
    Study study = *sweep->study;
    study.asks_only_measures = true;
    Analysis analysis;
    upk_status status = analysis_open(&study, point, &analysis, failure);
    analysis_use(&analysis, settings);
    if (status == UPK_OK)
        status = analysis_narrow(&analysis, sweep->question, try->seconds, answers, failure);
    double turns_left = (double)(sweep->point_count - point - 1) / sweep->study->settings.threads;
    budget_foresee(&analysis.budget, turns_left * (double)analysis.budget.spent * SECONDS_PER_COST);
    analysis_close(&analysis);
    if (status)
        answers_free(answers);
    *wants_more = !has_deadline && answers_at_limit(answers);
    return study_blame_point(sweep->study, point, status, failure);
}

static void pack_point(void *data, size_t point, Bytes *bytes) {
    answers_pack(&((const Try *)data)->sweep->points[point], bytes);
}

static void unpack_point(void *data, size_t point, Bytes *bytes) {
    answers_unpack(bytes, &((const Try *)data)->sweep->points[point]);
}

/* Under a deadline, the points that an optimiser comes to try depend on the clock. */
static uint64_t key_of(const Study *study) {
    uint64_t key = study->settings.seed;
    for (size_t axis = 0; axis < study->request->axis_count; axis++) {
        const ValueList *list = &study->request->axes[axis].list;
        for (size_t i = 0; i < list->count; i++)
            key = batch_key(key, list->items[i].quantity.value);
    }
    return key;
}

upk_status sweep_solve(const Study *study, const Question *question, Sweep *sweep, Failure *failure) {
    size_t points = study->request->point_count;
    *sweep = (Sweep){.study = study, .question = question};
    double results = (double)points * (double)question->measure_count *
                     (double)(question->time_count ? question->time_count : 1);
    if (results > MAX_RESULTS)
        return FAIL(failure, UPK_INVALID,
                    "that asks for %.0f results, and the limit is %d; use fewer points or times", results,
                    MAX_RESULTS);
    if (!(sweep->points = calloc(points, sizeof *sweep->points)))
        return FAIL_NO_MEMORY(failure);
    sweep->point_count = points;
    Try try = {sweep, analysis_first_try(&study->settings, points)};
    Batch batch = {.task = "sweep",
                   .count = points,
                   .job = solve_point,
                   .data = &try,
                   .pack = pack_point,
                   .unpack = unpack_point,
                   .key = key_of(study)};
    upk_status status = batch_run(&batch, &study->settings, failure);
    if (status || isinf(try.seconds))
        return status;
    try.seconds = INFINITY;
    batch.key = batch_key(batch.key, try.seconds);
    return batch_run(&batch, &study->settings, failure);
}

void sweep_free(Sweep *sweep) {
    for (size_t point = 0; point < sweep->point_count; point++)
        answers_free(&sweep->points[point]);
    free(sweep->points);
    *sweep = (Sweep){0};
}

bool sweep_at_limit(const Sweep *sweep) {
    for (size_t point = 0; point < sweep->point_count; point++)
        if (answers_at_limit(&sweep->points[point]))
            return true;
    return false;
}

bool sweep_has_estimates(const Sweep *sweep) {
    for (size_t point = 0; point < sweep->point_count; point++)
        if (answers_estimated(&sweep->points[point]))
            return true;
    return false;
}

upk_status sweep_require_an_answer(const Sweep *sweep, Failure *failure) {
    const Answer *refusal = NULL;
    for (SweepRow row = {0}; sweep_next(sweep, &row);) {
        if (!row.answer->refused && row.measure.kind != UPK_MEAN_TIME)
            return UPK_OK;
        if (!refusal && row.answer->refused)
            refusal = row.answer;
    }
    if (!refusal)
        return UPK_OK;
    return FAIL(failure, refusal->at_limit ? UPK_LIMIT : UPK_NOT_APPLICABLE, "%s", refusal->note);
}

bool sweep_next(const Sweep *sweep, SweepRow *row) {
    size_t times = sweep->points[0].time_count, measures = sweep->question->measure_count;
    size_t time = row->next % times, measure = row->next / times % measures;
    row->point = row->next / times / measures;
    if (row->point == sweep->point_count)
        return false;
    const Answers *answers = &sweep->points[row->point];
    row->measure = sweep->question->measures[measure];
    row->answer = answers_at(answers, measure, time);
    row->time = row->measure.kind == UPK_MEAN_TIME ? NAN : answers->times[time];
    row->next += row->measure.kind == UPK_MEAN_TIME ? times : 1;
    return true;
}

bool sweep_next_answered(const Sweep *sweep, SweepRow *row) {
    while (sweep_next(sweep, row))
        if (!row->answer->refused)
            return true;
    return false;
}
