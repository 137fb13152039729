#include "study/optimum/trials.h"

#include "base/array.h"

#include <stdlib.h>
#include <string.h>

static upk_status ask(const Study *study, Question *question, Failure *failure) {
    const Request *request = study->request;
    Measure *measures = calloc(2 + request->measure_count, sizeof *measures);
    *question = (Question){measures, 1, study->times, request->times.count, .lenient = false};
    upk_status status =
        measures ? measure_parse(study, request->objective, measures, failure) : FAIL_NO_MEMORY(failure);
    if (status == UPK_OK && request->has_target)
        measures[question->measure_count++] = target_measure(study);
    for (size_t i = 0; i < request->measure_count && status == UPK_OK; i++)
        status = measure_parse(study, request->measures[i], &measures[question->measure_count++], failure);
    return status;
}

upk_status trials_open(const Study *study, Trials *trials, Failure *failure) {
    const Request *request = study->request;
    *trials = (Trials){.request = *request, .study = *study};
    trials->request.axes = trials->axes;
    trials->request.point_count = 0;
    trials->request.is_zipped = true;
    trials->study.request = &trials->request;
    trials->sweep = (Sweep){.study = &trials->study, .question = &trials->question};
    if (request->axis_count == 0 || request->axis_count > MAX_VARIED)
        return FAIL(
            failure, UPK_INVALID,
            "the search for the best setting needs 1 to %d parameters to vary, as in %s threshold=1..6",
            MAX_VARIED, study_option(study, OPTION_VARY));
    if (request->times.count > 1)
        return FAIL(failure, UPK_INVALID, "the search for the best setting takes one %s",
                    study_option(study, OPTION_TIME));
    for (size_t i = 0; i < request->axis_count; i++)
        trials->axes[i].name = request->axes[i].name;
    spans_lay_out(study, trials->spans);
    return ask(study, &trials->question, failure);
}

void trials_free(Trials *trials) {
    for (size_t i = 0; i < MAX_VARIED; i++)
        values_free(&trials->axes[i].list);
    sweep_free(&trials->sweep);
    question_free(&trials->question);
    free(trials->places);
}

static bool agree(const Trials *trials, size_t a, size_t b, bool but_searched) {
    for (size_t i = 0; i < trials->request.axis_count; i++) {
        LangQuantity x = trials->axes[i].list.items[a].quantity, y = trials->axes[i].list.items[b].quantity;
        if ((x.value != y.value || (!trials->spans[i].axis->is_range && x.complement != y.complement)) &&
            !(but_searched && trials->spans[i].is_searched))
            return false;
    }
    return true;
}

bool trials_are_kin(const Trials *trials, size_t a, size_t b) {
    return agree(trials, a, b, true);
}

upk_status trials_add(Trials *trials, Place place, Failure *failure) {
    size_t count = trials->request.point_count;
    if (count == MAX_TRIALS)
        return FAIL(failure, UPK_INVALID, "that is more than %d settings to try; vary fewer parameters",
                    MAX_TRIALS);
    for (size_t i = 0; i < trials->request.axis_count; i++) {
        ValueList *list = &trials->axes[i].list;
        if (!ARRAY_GROW(list->items, list->count) ||
            !(list->items[list->count++] = span_value(&trials->spans[i], place.at[i])).text)
            return FAIL_NO_MEMORY(failure);
    }
    for (size_t earlier = 0; earlier < count; earlier++)
        if (agree(trials, earlier, count, false)) {
            for (size_t i = 0; i < trials->request.axis_count; i++)
                values_shorten(&trials->axes[i].list, count);
            return UPK_OK;
        }
    if (!ARRAY_GROW(trials->places, count))
        return FAIL_NO_MEMORY(failure);
    trials->places[trials->request.point_count++] = place;
    return UPK_OK;
}

/* The answers go in place of any that those trials had. */
static upk_status solve_some(Trials *trials, size_t first, size_t count, uint64_t seed, Failure *failure) {
    SweepAxis axes[MAX_VARIED];
    Request request = trials->request;
    Study study = trials->study;
    for (size_t i = 0; i < request.axis_count; i++)
        axes[i] =
            (SweepAxis){.name = trials->axes[i].name, .list = {trials->axes[i].list.items + first, count}};
    request.axes = axes;
    request.point_count = count;
    study.request = &request;
    study.settings.seed = seed;
    Sweep found;
    upk_status status = sweep_solve(&study, &trials->question, &found, failure);
    for (size_t i = 0; i < count && status == UPK_OK; i++) {
        Answers before = trials->sweep.points[first + i];
        trials->sweep.points[first + i] = found.points[i];
        found.points[i] = before;
    }
    sweep_free(&found);
    return status;
}

/* The best settings decide: near 1 only the complement has digits, and near 0 only the probability. */
static bool needs_complement(const Trials *trials) {
    Measure measure = trials->question.measures[TRIAL_OBJECTIVE];
    if (!measure_is_success(measure) || !measure_is_probability(measure))
        return false;
    size_t high = 0, count = trials->sweep.point_count;
    for (size_t trial = 0; trial < count; trial++)
        high += trial_answer(trials, trial, TRIAL_OBJECTIVE)->estimate.value > 0.5;
    return trials->request.maximizes ? high > 0 : high == count;
}

upk_status trials_solve(Trials *trials, Failure *failure) {
    size_t first = trials->sweep.point_count, count = trials->request.point_count - first;
    if (count == 0)
        return UPK_OK;
    Answers *points = realloc(trials->sweep.points, (first + count) * sizeof *points);
    if (!points)
        return FAIL_NO_MEMORY(failure);
    memset(points + first, 0, count * sizeof *points);
    trials->sweep.points = points;
    trials->sweep.point_count += count;
    upk_status status = solve_some(trials, first, count, trials->study.settings.seed, failure);
    trials->by_complement = status == UPK_OK && needs_complement(trials);
    return status;
}

upk_status trials_repeat(Trials *trials, size_t trial, Failure *failure) {
    return solve_some(trials, trial, 1, ~trials->study.settings.seed, failure);
}

const Answer *trial_answer(const Trials *trials, size_t trial, size_t measure) {
    return answers_at(&trials->sweep.points[trial], measure, 0);
}

Verdict trial_verdict(const Trials *trials, size_t trial) {
    const Request *request = &trials->request;
    return request->has_target ? target_verdict(&trials->study, trials->question.measures[TRIAL_TARGET],
                                                trial_answer(trials, trial, TRIAL_TARGET))
                               : TARGET_MET;
}

Estimate trial_loss(const Trials *trials, size_t trial) {
    const Answer *answer = trial_answer(trials, trial, TRIAL_OBJECTIVE);
    Estimate x = trials->by_complement ? answer->complement : answer->estimate;
    return trials->request.maximizes == trials->by_complement ? x : (Estimate){-x.value, -x.upper, -x.lower};
}

static double risk_of(const Trials *trials, size_t trial) {
    return target_risk(trials->question.measures[TRIAL_TARGET], trial_answer(trials, trial, TRIAL_TARGET))
        .value;
}

bool trial_is_better(const Trials *trials, size_t a, size_t b) {
    Verdict of_a = trial_verdict(trials, a), of_b = trial_verdict(trials, b);
    if (of_a != of_b)
        return of_a == TARGET_MET || of_b == TARGET_MISSED;
    if (of_a == TARGET_MISSED)
        return risk_of(trials, a) < risk_of(trials, b);
    return trial_loss(trials, a).value < trial_loss(trials, b).value;
}

static void swap_with_previous(Trials *trials, size_t trial) {
    Answers answers = trials->sweep.points[trial];
    trials->sweep.points[trial] = trials->sweep.points[trial - 1];
    trials->sweep.points[trial - 1] = answers;
    for (SweepAxis *axis = trials->axes; axis < trials->axes + trials->request.axis_count; axis++) {
        ListValue value = axis->list.items[trial];
        axis->list.items[trial] = axis->list.items[trial - 1];
        axis->list.items[trial - 1] = value;
    }
}

void trials_sort(Trials *trials) {
    for (size_t next = 1; next < trials->sweep.point_count; next++)
        for (size_t trial = next; trial > 0 && trial_is_better(trials, trial, trial - 1); trial--)
            swap_with_previous(trials, trial);
}
