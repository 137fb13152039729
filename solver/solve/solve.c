/* upk_solve: subtracts each measure's losses from its gains, and tightens the tolerance where they cancel. */
#include "solver/periodic/periodic.h"
#include "solver/solve/reduce/prepare.h"
#include "solver/solve/results.h"
#include "solver/solve/sides.h"

#include <stdlib.h>
#include <string.h>

/* Below this, asking for more only makes the methods work longer for the same rounding. */
#define TIGHTEST_TOLERANCE 1e-15
#define MAX_ROUNDS 4

static double step_outward(double value, double direction) {
    return value == 0 || isinf(value) ? value : nextafter(value, direction);
}

static upk_result subtract(const upk_result *gain, const upk_result *loss) {
    if (loss->bounds.upper == 0)
        return *gain;
    upk_result net = gain->bounds.upper == 0 ? *loss : *gain;
    double lower = gain->bounds.lower - loss->bounds.upper;
    double upper = gain->bounds.upper - loss->bounds.lower;
    net.bounds = (Interval){isnan(lower) ? -INFINITY : lower, isnan(upper) ? INFINITY : upper};
    if (gain->bounds.upper > 0)
        net.bounds =
            (Interval){step_outward(net.bounds.lower, -INFINITY), step_outward(net.bounds.upper, INFINITY)};
    net.sink_width = gain->sink_width + loss->sink_width;
    net.note = gain->note ? gain->note : loss->note;
    return net;
}

static void multiply_by_time(upk_result *result, double time) {
    Interval average = result->bounds;
    result->bounds.lower = fmin(step_outward(average.lower * time, -INFINITY), DBL_MAX) + 0.0;
    result->bounds.upper = fmax(step_outward(average.upper * time, INFINITY), -DBL_MAX) + 0.0;
    if (isinf(result->bounds.lower) || isinf(result->bounds.upper))
        result->note = "the total is too large to be bounded in double precision";
    result->sink_width *= time;
    if (time > 0 && average.upper > 0)
        result->bounds.upper = fmax(result->bounds.upper, DBL_TRUE_MIN);
    if (time > 0 && average.lower < 0)
        result->bounds.lower = fmin(result->bounds.lower, -DBL_TRUE_MIN);
}

static double magnitude(Interval bounds) {
    return fmax(fabs(bounds.lower), fabs(bounds.upper));
}

/* The width, as a multiple of the width that was asked for. */
static double overshoot(const upk_result *result, double width, Tolerance asked) {
    return width > 0 ? width / (2 * tolerance_allowed(asked, magnitude(result->bounds))) : 0;
}

/* Tolerances apply to totals as to the averages behind them, scaled by the time. */
static Tolerance tolerance_for_sides(const QueryWorkload *workload) {
    Tolerance asked = workload->query->tolerance;
    double scale = 1;
    bool bracketed = false;
    bool has_both_signs = false;
    for (size_t i = 0; i < workload->query->measure_count; i++) {
        const MeasureSide *gain = &workload->sides[2 * i];
        if (gain->kind == UPK_TOTAL && workload->problem.time_count > 0)
            scale = fmax(scale, problem_horizon(&workload->problem));
        bracketed = bracketed || gain->lower != gain->upper;
        has_both_signs = has_both_signs || (gain[0].upper->range.upper > 0 && gain[1].upper->range.upper > 0);
    }
    /* Each end of a bracket has an error of its own, and so have gains and losses. */
    return (Tolerance){fmin(asked.relative, 0.5) / (bracketed ? 2 : 1) / (has_both_signs ? 4 : 1),
                       asked.absolute / scale / (has_both_signs ? 2 : 1)};
}

/* A method bounds the limit of the reward it was given, which is the measure's only in the plainest case. */
static void drop_limit_figures(MethodEffort *effort) {
    for (size_t i = 0; i < MAX_FIGURES && effort->figures[i].name; i++)
        if (strncmp(effort->figures[i].name, "limit", strlen("limit")) == 0)
            effort->figures[i].name = NULL;
}

/* Fills `results`, and returns by how much the tolerance must shrink to make up for cancellation. */
static double combine_sides(const QueryWorkload *workload, const upk_result *sides, upk_results *results) {
    const upk_query *query = workload->query;
    double shortfall = 0;
    for (size_t i = 0; i < results->measure_count * results->time_count; i++) {
        size_t measure = i / results->time_count;
        size_t time = i % results->time_count;
        const upk_result *gain = &sides[2 * measure * results->time_count + time];
        const upk_result *loss = gain + results->time_count;
        upk_result *net = &results->entries[i];
        *net = subtract(gain, loss);
        if (query->measures[measure].kind == UPK_TOTAL && isfinite(query->times[time]))
            multiply_by_time(net, query->times[time]);
        const MeasureSide *side = &workload->sides[2 * measure];
        if (side->lower != side->upper || side[1].upper->range.upper > 0 || side->kind == UPK_TOTAL)
            drop_limit_figures(&net->effort);
        net->states = workload->chain->states;
        net->transitions = chain_transitions(workload->chain);
        double width = net->bounds.upper - net->bounds.lower;
        if (gain->bounds.upper > 0 && loss->bounds.upper > 0 && isfinite(width))
            shortfall = fmax(shortfall, overshoot(net, width - net->sink_width, query->tolerance));
    }
    return shortfall;
}

/* Where gains and losses both grow without bound, the sign of the net rate decides the total. */
static upk_status settle_endless_total(const QueryWorkload *workload, size_t measure, upk_result *total) {
    const MeasureSide *sides = &workload->sides[2 * measure];
    RewardBracket rates[2] = {side_bracket(&sides[0], UPK_AVERAGE), side_bracket(&sides[1], UPK_AVERAGE)};
    upk_result limits[2] = {0};
    TRY(periodic_or_plain_limits(workload->problem.context, workload->chain, 2, rates, (Tolerance){1e-10, 0},
                                 limits));
    Interval net_rate = subtract(&limits[0], &limits[1]).bounds;
    if (net_rate.lower > 0)
        total->bounds.lower = INFINITY;
    else if (net_rate.upper < 0)
        total->bounds.upper = -INFINITY;
    else
        total->note = "gains and losses both grow without bound, at rates too close to tell apart";
    return UPK_OK;
}

static void explain_width(upk_result *result, Tolerance asked, double reward_max) {
    double width = result->bounds.upper - result->bounds.lower;
    if (result->note || !(overshoot(result, width, asked) > 1))
        return;
    if (result->sink_width > width / 4)
        result->note = "the states that were truncated widen the interval";
    else if (magnitude(result->bounds) * fmax(asked.relative, DBL_EPSILON) < 4 * SMALLEST_SHARE * reward_max)
        result->note = "the value is too small to be bounded relatively in double precision";
    else if (result->bounds.lower < 0 && result->bounds.upper > 0)
        result->note = "gains and losses cancel, so the error cannot be relative to their difference";
    else
        result->note = "rounding widens the interval";
}

static upk_status finish_results(const QueryWorkload *workload, upk_results *results) {
    for (size_t i = 0; i < results->measure_count * results->time_count; i++) {
        size_t measure = i / results->time_count;
        const MeasureSide *sides = &workload->sides[2 * measure];
        upk_result *result = &results->entries[i];
        if (sides->kind == UPK_TOTAL && isinf(workload->query->times[i % results->time_count]) &&
            result->bounds.lower == -INFINITY && result->bounds.upper == INFINITY)
            TRY(settle_endless_total(workload, measure, result));
        explain_width(result, workload->query->tolerance,
                      fmax(sides[0].upper->range.upper, sides[1].upper->range.upper));
    }
    return UPK_OK;
}

static upk_status solve_rounds(const PreparedQuery *prepared, upk_result *sides, upk_results *results) {
    const QueryWorkload *workload = &prepared->workload;
    Tolerance asked = tolerance_for_sides(workload);
    double last_shortfall = INFINITY;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        TRY(sides_solve(workload, asked, prepared->lumped.rate_error, sides));
        double shortfall = combine_sides(workload, sides, results);
        if (shortfall <= 1 || shortfall == last_shortfall || asked.relative <= TIGHTEST_TOLERANCE)
            break;
        last_shortfall = shortfall;
        asked.relative = fmax(TIGHTEST_TOLERANCE, asked.relative / (16 * shortfall));
    }
    return finish_results(workload, results);
}

upk_status upk_solve(upk_context *context, const upk_chain *chain, const upk_query *query,
                     upk_results **results) {
    size_t per_measure = results_per_measure(query);
    upk_results *made = results_create(query->measure_count, per_measure);
    upk_results *sides = results_create(2 * query->measure_count, per_measure);
    PreparedQuery prepared = {0};
    upk_status status =
        made && sides ? prepare_query(context, chain, query, &prepared) : context_no_memory(context);
    if (status == UPK_OK && (status = solve_rounds(&prepared, sides->entries, made)) != UPK_OK)
        context->error_state = prepare_callers_state(&prepared, context->error_state);
    prepare_free(&prepared);
    upk_results_destroy(sides);
    if (status != UPK_OK)
        upk_results_destroy(made);
    *results = status == UPK_OK ? made : NULL;
    return status;
}
