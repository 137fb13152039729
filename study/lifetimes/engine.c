#include "study/lifetimes/engine.h"

#include "gen/gen.h"
#include "study/lifetimes/integral.h"

#include <stdlib.h>

enum { POINTS, INTEGRALS, OUTAGES, MEAN_TIME, OTHERS, PART_COUNT };

enum { FEW_TIMES = 2 }; /* for which a diagram is not worth keeping */

static const Interval CHANCE = {0, 1};

static void release(void *kept) {
    lifetimes_free(kept);
    free(kept);
}

static upk_status applies(Analysis *analysis, const Question *question, bool *does, Failure *failure) {
    (void)question;
    *does = false;
    if (!analysis->model || !analysis->model->first_law.source || analysis->settings.method)
        return UPK_OK;
    Lifetimes *lifetimes = analysis->kept[ENGINE_LIFETIMES];
    if (!lifetimes &&
        !((lifetimes = calloc(1, sizeof *lifetimes)) && lifetimes_find(analysis->model, lifetimes))) {
        if (lifetimes)
            release(lifetimes);
        return FAIL_NO_MEMORY(failure);
    }
    analysis->kept[ENGINE_LIFETIMES] = lifetimes;
    *does = lifetimes->has_every_law;
    return UPK_OK;
}

/* Infinite for a reward that no snapshot gives. */
static upk_status measure_range(const Analysis *analysis, Measure measure, Interval *range,
                                Failure *failure) {
    const Lifetimes *lifetimes = analysis->kept[ENGINE_LIFETIMES];
    size_t reward = 0;
    upk_status status = measure_find_reward(measure, analysis->model, &reward, failure);
    *range = measure.quantity == MEASURE_REWARD ? WHOLE_LINE : CHANCE;
    if (status || measure.quantity != MEASURE_REWARD || lifetimes->counts_failures[reward])
        return status;
    return gen_reward_range(analysis->model, reward, range) ? UPK_OK : FAIL_NO_MEMORY(failure);
}

static size_t part_for(const Lifetimes *lifetimes, Measure measure) {
    bool is_smooth = isfinite(lifetimes->rest_rate);
    bool is_integral = measure.kind == UPK_AVERAGE || measure.kind == UPK_TOTAL;
    size_t of_states = measure.kind == UPK_POINT ? POINTS : is_integral && is_smooth ? INTEGRALS : OTHERS;
    switch (measure.quantity) {
    case MEASURE_AVAILABILITY:
    case MEASURE_UNAVAILABILITY:
    case MEASURE_REWARD: return of_states;
    case MEASURE_RELIABILITY:
    case MEASURE_UNRELIABILITY: return lifetimes->are_in_series ? of_states : OTHERS;
    case MEASURE_MTTF: return lifetimes->are_in_series && is_smooth ? MEAN_TIME : OTHERS;
    case MEASURE_FAILURES:
        return is_integral && lifetimes->are_in_series && lifetimes->rest_rate == 0 ? OUTAGES : OTHERS;
    default: return OTHERS;
    }
}

static upk_status part_of(void *data, const Question *one, size_t *part, Failure *failure) {
    const Analysis *analysis = data;
    Interval range;
    upk_status status = measure_range(analysis, one->measures[0], &range, failure);
    *part = interval_is_finite(range) ? part_for(analysis->kept[ENGINE_LIFETIMES], one->measures[0]) : OTHERS;
    return status;
}

/* At every time, or only at 0 and in the limit. */
static upk_status solve_points(const Snapshots *snapshots, bool only_ends, Answers *answers,
                               Failure *failure) {
    Answer *found = calloc(snapshots->measure_count, sizeof *found);
    upk_status status = found ? UPK_OK : FAIL_NO_MEMORY(failure);
    for (size_t time = 0; time < answers->time_count && status == UPK_OK; time++) {
        if (only_ends && answers->times[time] > 0 && isfinite(answers->times[time]))
            continue;
        status = snapshot_solve(snapshots, answers->times[time], 0, found, failure);
        for (size_t i = 0; i < answers->measure_count; i++)
            *answers_at(answers, i, time) = found[i % snapshots->measure_count];
    }
    free(found);
    return status;
}

static Estimate mean_of(Estimate total, double time) {
    Estimate mean = estimate_scale(total, 1 / time);
    return (Estimate){mean.value, mean.lower - DBL_EPSILON * fabs(mean.lower),
                      mean.upper + DBL_EPSILON * fabs(mean.upper)};
}

/* From the integral, or at 0 and in the limit from the value there. */
static upk_status finish_integral(upk_kind kind, double time, Interval range, Answer *answer,
                                  Failure *failure) {
    if (kind == UPK_TOTAL && isinf(time))
        return FAIL(failure, UPK_NOT_APPLICABLE, "a total over all time has no proved bounds with such laws");
    if (kind == UPK_TOTAL && time == 0)
        answer->estimate = estimate_exact(0);
    if (kind == UPK_AVERAGE && time > 0 && isfinite(time)) {
        answer->estimate =
            estimate_intersect(mean_of(answer->estimate, time), (Estimate){0, range.lower, range.upper});
        answer->complement = estimate_intersect(mean_of(answer->complement, time), (Estimate){0, 0, 1});
    }
    return UPK_OK;
}

static upk_status solve_integrals(Snapshots *snapshots, const Question *question, Answers *answers,
                                  Failure *failure) {
    for (size_t i = 0; i < question->measure_count; i++)
        if (question->measures[i].kind == UPK_TOTAL)
            snapshots->absolute =
                snapshots->analysis->settings.absolute / fmax(question_horizon(question), 1);
    upk_status status = solve_points(snapshots, true, answers, failure);
    if (status == UPK_OK)
        status = integral_solve(snapshots, answers, failure);
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++)
        status = finish_integral(question->measures[i / answers->time_count].kind,
                                 answers->times[i % answers->time_count],
                                 snapshots->ranges[i / answers->time_count], &answers->items[i], failure);
    return status;
}

/* Nothing ends an outage, so there is at most one, and its chance is what the unavailability has gained. */
static upk_status solve_outages(Snapshots *snapshots, const Question *question, Answers *answers,
                                Failure *failure) {
    Answer start;
    upk_status status = solve_points(snapshots, false, answers, failure);
    if (status || (status = snapshot_solve(snapshots, 0, 0, &start, failure)))
        return status;
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        Answer *answer = &answers->items[i];
        Estimate down = answer->estimate, before = start.estimate;
        double time = answers->times[i % answers->time_count];
        answer->starts_down = before;
        answer->estimate = (Estimate){fmax(down.value - before.value, 0),
                                      fmax(interval_of_sum(down.lower, -before.upper).lower, 0),
                                      interval_of_sum(down.upper, -before.lower).upper};
        if (question->measures[i / answers->time_count].kind == UPK_TOTAL)
            continue;
        if (time == 0)
            return FAIL(failure, UPK_NOT_APPLICABLE,
                        "the rate of outages at one instant has no proved bounds with such laws");
        answer->estimate = isinf(time) ? estimate_exact(0) : mean_of(answer->estimate, time);
    }
    return UPK_OK;
}

/* With every lone unit failed, the system must be down from the start, or may stay up for ever. */
static upk_status solve_mean_time(Snapshots *snapshots, Answers *answers, Failure *failure) {
    Answer *answer = answers->items;
    snapshots->absolute = 0;
    upk_status status = snapshot_solve(snapshots, INFINITY, 0, answer, failure);
    if (status == UPK_OK && answer->estimate.lower > 0) {
        answer->estimate = estimate_exact(INFINITY);
        status = answer_set_note(answer, "an outage is not certain to happen", failure);
    } else if (status == UPK_OK) {
        status = snapshot_solve_worn_out(snapshots, answer, failure);
        if (status == UPK_OK && answer->estimate.upper > 0)
            return FAIL(failure, UPK_NOT_APPLICABLE, "the system may outlive all its unrepaired units");
        if (status == UPK_OK)
            status = integral_solve_forever(snapshots, answer, failure);
    }
    for (size_t i = 1; i < answers->measure_count * answers->time_count && status == UPK_OK; i++)
        status = answer_copy(answer, &answers->items[i], failure);
    return status;
}

static Measure snapshot_measure(Measure measure) {
    measure.kind = UPK_POINT;
    measure.quantity = measure.quantity == MEASURE_MTTF       ? MEASURE_RELIABILITY
                       : measure.quantity == MEASURE_FAILURES ? MEASURE_UNAVAILABILITY
                                                              : measure.quantity;
    return measure;
}

static upk_status solve_by_snapshots(Analysis *analysis, size_t part, const Question *question,
                                     Answers *answers, Failure *failure) {
    size_t count = question->measure_count;
    Measure *measures = calloc(count, sizeof *measures);
    Interval *ranges = calloc(count, sizeof *ranges);
    upk_status status = measures && ranges ? UPK_OK : FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < count && status == UPK_OK; i++) {
        measures[i] = snapshot_measure(question->measures[i]);
        status = measure_range(analysis, measures[i], &ranges[i], failure);
    }
    /* Outages and MTTF each need one snapshot measure, however often they are asked. */
    Snapshots snapshots = {analysis,
                           analysis->kept[ENGINE_LIFETIMES],
                           measures,
                           ranges,
                           part == OUTAGES || part == MEAN_TIME ? 1 : count,
                           analysis->settings.absolute,
                           NULL};
    if (status == UPK_OK && (part == INTEGRALS || part == MEAN_TIME || question->time_count > FEW_TIMES))
        status = weighing_open(analysis, snapshots.lifetimes, measures, snapshots.measure_count,
                               &snapshots.weighing, failure);
    if (status == UPK_OK)
        status = part == POINTS      ? solve_points(&snapshots, false, answers, failure)
                 : part == INTEGRALS ? solve_integrals(&snapshots, question, answers, failure)
                 : part == OUTAGES   ? solve_outages(&snapshots, question, answers, failure)
                                     : solve_mean_time(&snapshots, answers, failure);
    weighing_close(snapshots.weighing);
    free(measures);
    free(ranges);
    return status;
}

static upk_status note_if_wide(const Settings *settings, Measure measure, Answer *answer, Failure *failure) {
    double relative = fmax(settings->relative, answer->auto_truncated ? settings->truncated_relative : 0);
    if (estimate_meets(answer_governing(answer, measure, settings), relative, settings->absolute))
        return UPK_OK;
    return answer_set_note(answer, "rounding, or the bounds on the rest of the model, leave no more digits",
                           failure);
}

static upk_status solve_part(void *data, size_t part, const Question *question, Answers *answers,
                             Failure *failure) {
    Analysis *analysis = data;
    upk_status outcome = answers_create(question, answers, failure), status = UPK_OK;
    if (outcome)
        return outcome;
    outcome = part == OTHERS ? FAIL(failure, UPK_NOT_APPLICABLE, "it has no proved bounds with such laws")
                             : solve_by_snapshots(analysis, part, question, answers, failure);
    if (outcome && !status_is_refusal(outcome))
        return outcome;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        Answer *answer = &answers->items[i];
        status = outcome ? answer_refuse(answer, false, failure)
                         : note_if_wide(&analysis->settings, question->measures[i / answers->time_count],
                                        answer, failure);
        answer->is_open = outcome != UPK_OK;
    }
    return status;
}

static upk_status solve(Analysis *analysis, const Question *question, Answers *answers, Failure *failure) {
    return answers_in_parts(question, &(Division){PART_COUNT, part_of, solve_part, analysis}, answers,
                            failure);
}

const Engine lifetimes_engine = {applies, solve, release};
