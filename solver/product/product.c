/* product_solve: puts each measure together from its curves, and solves again more finely where it is too
 * wide. */
#include "solver/product/product.h"

#include "solver/product/check.h"
#include "solver/product/curves.h"
#include "solver/product/integrate/cycles.h"
#include "solver/product/sample/times.h"
#include "solver/solve/results.h"

#define LOOSEST 1e-2
#define FIRST_GUESS 1e-6 /* where only an absolute tolerance is given */
#define TIGHTEST 1e-14
#define MOST_ROUNDS 4

/* A measure's two sides, which are never negative. */
typedef struct {
    Interval gain, loss;
} Sides;

static Interval curve_value(const CurveTable *table, size_t curve, upk_kind kind, size_t index) {
    if (curve == CURVE_NONE)
        return (Interval){0, 0};
    double time = table->times[index];
    size_t cell = index * table->goal.curve_count + curve;
    Interval any = {0, table->largest[curve]};
    if (kind == UPK_TOTAL)
        return bounds_meet(table->totals[cell],
                           isinf(time) ? (Interval){0, INFINITY} : bounds_scale(any, time));
    if (kind == UPK_POINT || time == 0 || isinf(time))
        return bounds_meet(table->points[cell], any);
    return bounds_meet(bounds_over(table->totals[cell], (Interval){time, time}), any);
}

static Sides sides_of(const CurveTable *table, size_t measure, upk_kind kind, size_t time) {
    if (kind == PRODUCT_PEAK) { /* which is found whole, and may have either sign */
        Interval peak = table->peaks[measure * table->time_count + time];
        return (Sides){{fmax(peak.lower, 0), fmax(peak.upper, 0)},
                       {fmax(-peak.upper, 0), fmax(-peak.lower, 0)}};
    }
    Sides sides = {curve_value(table, table->curve_of[2 * measure], kind, time),
                   curve_value(table, table->curve_of[2 * measure + 1], kind, time)};
    double when_stopped = table->query->measures[measure].when_stopped;
    if (when_stopped == 0)
        return sides;
    Interval *side = when_stopped > 0 ? &sides.gain : &sides.loss;
    Interval stopped = curve_value(table, CURVE_STOPPED, kind, time);
    stopped = fabs(when_stopped) == 1 ? stopped : bounds_scale(stopped, fabs(when_stopped));
    *side = side->upper == 0 ? stopped : bounds_plus(*side, stopped);
    return sides;
}

static double step_outward(double value, double direction) {
    return isnan(value) ? direction : value == 0 || isinf(value) ? value : nextafter(value, direction);
}

static Interval subtract(Sides sides) {
    if (sides.loss.upper == 0)
        return sides.gain;
    return (Interval){step_outward(sides.gain.lower - sides.loss.upper, -INFINITY),
                      step_outward(sides.gain.upper - sides.loss.lower, INFINITY)};
}

/* Where gains and losses both grow without bound, the sign of the net rate decides the total. */
static void explain_endless(const CurveTable *table, size_t measure, size_t time, upk_result *result) {
    Interval rate = subtract(sides_of(table, measure, UPK_POINT, time));
    if (rate.lower > 0 || rate.upper < 0)
        result->bounds.lower = result->bounds.upper = copysign(INFINITY, rate.lower);
    if (result->bounds.lower == result->bounds.upper)
        result->note = "the reward is earned for ever, so its total is infinite";
    else if (isinf(result->bounds.lower) && isinf(result->bounds.upper))
        result->note = "gains and losses both grow without bound, at rates too close to tell apart";
}

static const char *why_wide(const CurveTable *table, const upk_result *result) {
    Interval bounds = result->bounds;
    if (table->goal.is_cut_short)
        return table->goal.product->factor_count > 1
                   ? "integrating the modules over so long a time is beyond reach"
                   : "so long a time is beyond reach";
    if (result->sink_width > 0)
        return "the states that were truncated widen the interval";
    if (bounds.lower < 0 && bounds.upper > 0)
        return "gains and losses cancel, so the error cannot be relative to their difference";
    if (fmax(-bounds.lower, bounds.upper) < 1e-50)
        return "the value is too small to be bounded relatively in double precision";
    if (product_restarts(table->goal.product) && isfinite(bounds.upper - bounds.lower))
        return "the restarts could not be followed more closely";
    return isinf(bounds.upper - bounds.lower) ? "no bound was found on the end of the integral"
                                              : "rounding widens the interval";
}

/* Returns the width that finer work could remove, as a multiple of the width that was asked for. */
static double fill_result(const CurveTable *table, size_t measure, size_t time, upk_result *result) {
    const ProductQuery *query = table->query;
    upk_kind kind = query->measures[measure].kind;
    Sides sides = sides_of(table, measure, kind, time);
    Interval earlier = result->method ? result->bounds : WHOLE_LINE;
    *result = (upk_result){.bounds = bounds_meet(subtract(sides), earlier), .method = "modules"};
    result->effort = (MethodEffort){table->goal.samples, {{"times", (double)table->goal.samples}}};
    double width = result->bounds.upper - result->bounds.lower;
    if (kind == UPK_TOTAL && isinf(table->times[time]) && !isfinite(width))
        explain_endless(table, measure, time, result);
    if (result->note)
        return 0;
    double size = isfinite(width) ? fmax(-result->bounds.lower, result->bounds.upper) : 0;
    double allowed = 2 * tolerance_allowed((Tolerance){query->relative, query->absolute}, size);
    if (width <= allowed)
        return 0;
    /* The sinks get the blame for whatever passes the error that was aimed for. */
    if (table->has_sink && !table->goal.is_cut_short)
        result->sink_width =
            isfinite(width) ? fmax(0, width - table->goal.relative * (sides.gain.upper + sides.loss.upper))
                            : INFINITY;
    result->note = why_wide(table, result);
    return isfinite(width) && size > 1e-50 ? (width - result->sink_width) / allowed : 0;
}

static double fill_results(const CurveTable *table, upk_results *results) {
    const Product *product = table->goal.product;
    size_t states = 0;
    size_t transitions = 0;
    for (uint32_t i = 0; i < product->chain_count; i++) {
        states += upk_chain_states(product->chains[i].chain);
        transitions += upk_chain_transitions(product->chains[i].chain);
    }
    double shortfall = 0;
    for (size_t i = 0; i < results->measure_count * results->time_count; i++) {
        upk_result *result = &results->entries[i];
        size_t time =
            times_find(table->times, table->time_count, table->query->times[i % results->time_count]);
        shortfall = fmax(shortfall, fill_result(table, i / results->time_count, time, result));
        result->states = states < UINT32_MAX ? (uint32_t)states : UINT32_MAX;
        result->transitions = transitions;
    }
    return shortfall;
}

static upk_status solve_rounds(CurveTable *table, upk_results *results) {
    double relative = table->query->relative > 0 ? fmin(table->query->relative, LOOSEST) : FIRST_GUESS;
    double last_shortfall = INFINITY;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        upk_status status = curves_solve(table, fmax(relative, TIGHTEST));
        if (status != UPK_OK)
            return status == UPK_LIMIT && round > 0 ? UPK_OK : status;
        double shortfall = fill_results(table, results);
        if (shortfall <= 1 || shortfall > last_shortfall / 2 || relative <= TIGHTEST ||
            table->goal.is_cut_short)
            break;
        last_shortfall = shortfall;
        relative /= 16 * shortfall;
    }
    return UPK_OK;
}

upk_status product_solve(upk_context *context, const Product *product, const ProductQuery *query,
                         upk_results **results) {
    *results = NULL;
    TRY(product_check(context, product, query));
    CurveTable table;
    upk_results *made = NULL;
    upk_status status = curves_create(context, product, query, &table);
    if (status == UPK_OK) {
        made = results_create(query->measure_count, query->time_count);
        status = made ? solve_rounds(&table, made) : context_no_memory(context);
    }
    curves_free(&table);
    if (status == UPK_OK)
        *results = made;
    else
        upk_results_destroy(made);
    return status;
}

upk_status product_repeats(upk_context *context, const Product *product, double horizon, double relative,
                           bool *repeats) {
    RunGoal goal = {work_start(context, "modules", INFINITY), product, .curve_count = CURVE_NODES,
                    .relative = relative};
    Run run;
    Cycles cycles = {0};
    upk_status status = run_create(&goal, (FactorView){0}, &run);
    if (status == UPK_OK)
        status = cycles_find(&run, horizon, &cycles);
    run_free(&run);
    *repeats = cycles.length > 0;
    return status == UPK_LIMIT ? UPK_OK : status;
}
