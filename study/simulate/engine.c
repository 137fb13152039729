#include "study/simulate/engine.h"

#include "study/simulate/estimate/experiment.h"

#include <stdlib.h>

/* Twice the time gives less than a fifth of a digit, so a budget is not used up. These are counted seconds.
 */
#define SUMMARY_SECONDS 4.0
#define DETAIL_SECONDS 1.5
#define DETAIL_RELATIVE 0.03 /* will do for a curve */
#define MOST_TARGETS 4096    /* of one experiment */

bool analysis_must_simulate(const Analysis *analysis) {
    return analysis->settings.simulates || (analysis->model && analysis->model->first_law.source);
}

static int by_family_and_time(const void *left, const void *right) {
    const Target *a = left, *b = right;
    if (a->family != b->family)
        return a->family < b->family ? -1 : 1;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->answer > b->answer) - (a->answer < b->answer);
}

/* Lists each answer that needs histories. A measure with no time is listed once. */
static upk_status list_targets(const Analysis *analysis, const Question *question, Answers *answers,
                               Target *targets, size_t *count, Failure *failure) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        Target target = {.measure = question->measures[i / answers->time_count],
                         .time = question->times[i % answers->time_count],
                         .answer = &answers->items[i]};
        if (target.measure.kind == UPK_MEAN_TIME && i % answers->time_count > 0)
            continue;
        upk_status status = target_prepare(analysis->model, &target, failure);
        if (status == UPK_OK)
            targets[(*count)++] = target;
        else if (status != UPK_NOT_APPLICABLE || (status = answer_refuse(target.answer, false, failure)))
            return status;
    }
    qsort(targets, *count, sizeof *targets, by_family_and_time);
    return UPK_OK;
}

/* Each experiment settles at least the last time that is left. */
static upk_status solve_family(const Analysis *analysis, const Settings *settings, Target *targets,
                               size_t count, Failure *failure) {
    upk_status status = UPK_OK;
    for (uint64_t number = 0; count > 0 && status == UPK_OK; number++) {
        size_t first = count > MOST_TARGETS ? count - MOST_TARGETS : 0;
        while (targets[first].family == FAMILY_BREACH && targets[first].time < targets[count - 1].time)
            first++;
        status = experiment_run(analysis, settings, targets + first, count - first, number, failure);
        if (status == UPK_NOT_APPLICABLE) {
            status = UPK_OK;
            for (size_t i = first; i < count && status == UPK_OK; i++) {
                targets[i].is_done = true;
                status = answer_refuse(targets[i].answer, false, failure);
            }
        }
        size_t kept = first;
        for (size_t i = first; i < count; i++)
            if (!targets[i].is_done)
                targets[kept++] = targets[i];
        count = kept;
    }
    return status;
}

static upk_status solve_families(Analysis *analysis, const Question *question, Target *targets, size_t count,
                                 Failure *failure) {
    Settings settings = analysis->settings;
    if (question->keeps_states)
        settings.simulated_relative = fmax(settings.simulated_relative, DETAIL_RELATIVE);
    if (settings.is_budgeted)
        budget_allow(&analysis->budget, fmin(budget_left(&analysis->budget),
                                             question->keeps_states ? DETAIL_SECONDS : SUMMARY_SECONDS));
    size_t ends[FAMILY_COUNT], families = 0;
    for (size_t i = 0; i < count; i++)
        if (i + 1 == count || targets[i + 1].family != targets[i].family)
            ends[families++] = i + 1;
    upk_status status = UPK_OK;
    for (size_t i = 0, first = 0; i < families && status == UPK_OK; first = ends[i++]) {
        budget_share(&analysis->budget, families - i);
        status = solve_family(analysis, &settings, targets + first, ends[i] - first, failure);
    }
    return status;
}

static upk_status solve(Analysis *analysis, const Question *question, Answers *answers, Failure *failure) {
    if (!analysis->model)
        return FAIL(failure, UPK_NOT_APPLICABLE, "only a model can be simulated, and this is a chain");
    upk_status status = answers_create(question, answers, failure);
    if (status)
        return status;
    size_t count = 0, all = answers->measure_count * answers->time_count;
    Target *targets = calloc(all + 1, sizeof *targets);
    if (!targets)
        return FAIL_NO_MEMORY(failure);
    status = list_targets(analysis, question, answers, targets, &count, failure);
    if (status == UPK_OK)
        status = solve_families(analysis, question, targets, count, failure);
    free(targets);
    for (size_t i = 0; i < all && status == UPK_OK; i++)
        if (question->measures[i / answers->time_count].kind == UPK_MEAN_TIME && i % answers->time_count > 0)
            status = answer_copy(&answers->items[i - 1], &answers->items[i], failure);
    return status;
}

const Engine simulation_engine = {.solve = solve};
