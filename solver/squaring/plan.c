/* Nothing is subtracted, but a squaring doubles every relative error, so that they end multiplied by t / h.
 * The early powers are therefore double-doubles. The time vectors make few passes, and are plain doubles.
 *
 * A term of a series costs far less than a squaring. So the first series covers many mean steps, if the
 * series for the rest of each time do not take the gain back. A vector's pass through a power costs less too,
 * so with few times the last squarings give way to several passes. */
#include "solver/squaring/plan.h"

#include "solver/randomization/poisson.h"
#include "solver/step/dense/dense.h"

#define MOST_STEPS 1e22
/* Its series has fewer than POWERS_MOST_TERMS terms at the finest share. */
#define MOST_BASE_MEAN 128
#define MOST_TOP_PASSES 32
/* The numbers that the rewards' moments may take for the sake of a longer series. */
#define MOST_MOMENT_ENTRIES 1e6
/* The part of the tolerance that each kind of work in plain doubles may use. */
#define PLAIN_SHARE 0.02

static int level_count(double steps) {
    return steps >= 1 ? ilogb(steps) + 1 : 0;
}

/* The last squarings, whose errors are doubled only a few times, need no more than doubles. */
static int plain_level_count(double room, double rounding, int levels) {
    int affordable = level_count(PLAIN_SHARE * room / rounding) - 1;
    return affordable < 0 ? 0 : affordable < levels ? affordable : levels;
}

/* Each derived column comes from the one before, so their roundings add up along a line. */
static double derivation_rounding(PowersShape shape) {
    return shape.size * (shape.apply_terms + 4) * UNIT_ROUNDOFF;
}

/* Each term also rounds its weight, and the sum. */
static double plain_series_rounding(PowersShape shape, double terms) {
    return terms * (shape.apply_terms + 6) * UNIT_ROUNDOFF;
}

/* Of what a time's vector meets once: its passes, and the series for the integrals or its rest. */
static double vector_rounding(const PowersPlan *plan, double terms) {
    return (plan->top + plan->top_passes + 2) * (dense_dot_rounding(plan->shape.size) + 2 * UNIT_ROUNDOFF) +
           (4 * terms + 8) * UNIT_ROUNDOFF;
}

static double usual_terms(double mean) {
    return poisson_bernstein_count(mean, 14, 27);
}

static void choose_precision(PowersPlan *plan, double room) {
    PowersShape shape = plan->shape;
    int plain = plain_level_count(room, dense_plain_rounding(shape.size), plan->levels);
    plan->wide_levels = plan->levels - plain;
    plan->wide_derivations = plan->levels;
    if (shape.plain_apply_cost == 0 || plan->levels == 0)
        return;
    plan->wide_derivations -= plain_level_count(room, derivation_rounding(shape), plain);
    double series_rounding = plain_series_rounding(shape, usual_terms(plan->base_mean.high));
    plan->starts_plainly =
        plan->wide_derivations == 0 && plain_level_count(room, series_rounding, plan->levels) == plan->levels;
}

static double series_cost(const TransientProblem *problem, const PowersPlan *plan) {
    PowersShape shape = plan->shape;
    double curves = (double)problem->curve_count;
    double apply = plan->starts_plainly ? shape.plain_apply_cost : shape.apply_cost + shape.size;
    double first = plan->levels > 0 ? (shape.stored_columns + curves) * apply : 0;
    double rests = curves * (apply + shape.size + (double)problem->time_count * dense_dot_cost(shape.size));
    return usual_terms(plan->base_mean.high) * (first + (plan->has_rests ? rests : 0));
}

static double powers_cost(const TransientProblem *problem, const PowersPlan *plan) {
    PowersShape shape = plan->shape;
    int wide = plan->wide_levels < plan->top ? plan->wide_levels : plan->top;
    double combining = wide * dense_combine_cost(shape.size, false) +
                       (plan->top - wide) * dense_combine_cost(shape.size, true);
    int passes = plan->top + plan->top_passes;
    int wide_passes = plan->wide_derivations > plan->top ? passes : plan->wide_derivations;
    double deriving = wide_passes * shape.apply_cost + (passes - wide_passes) * shape.plain_apply_cost;
    double times = (double)problem->time_count, picks = plan->top_passes;
    if (plan->has_rests) /* the first digits are shared */
        picks = times * (fmax(0, plan->top + 2 - log2(times)) + plan->top_passes + 1) / 2;
    return shape.size * ((shape.stored_columns + (double)problem->curve_count) * combining +
                         picks * dense_dot_cost(shape.size)) +
           (shape.size - shape.stored_columns) * deriving;
}

static PowersPlan stopping_at(const TransientProblem *problem, PowersPlan plan, int top) {
    plan.top = top;
    plan.top_passes = (int)ldexp(problem_horizon(problem) / plan.base_time, -top);
    plan.cost = 5e3 + series_cost(problem, &plan) + powers_cost(problem, &plan);
    return plan;
}

static PowersPlan starting_from(const TransientProblem *problem, PowersShape shape, double room,
                                double base_time) {
    double horizon = problem_horizon(problem);
    PowersPlan plan = {shape, base_time, wide_multiply((Wide){shape.rate, 0}, (Wide){base_time, 0}),
                       .levels = level_count(horizon / base_time)};
    plan.has_rests =
        problem->time_count > 1 || plan.levels == 0 || ldexp(base_time, plan.levels - 1) != horizon;
    choose_precision(&plan, room);
    return stopping_at(problem, plan, plan.levels > 0 ? plan.levels - 1 : 0);
}

static bool can_lengthen(const TransientProblem *problem, const PowersPlan *plan) {
    double mean = 2 * plan->base_mean.high;
    return plan->levels > 1 && mean <= MOST_BASE_MEAN &&
           (!plan->has_rests ||
            usual_terms(mean) * (double)problem->curve_count * plan->shape.size <= MOST_MOMENT_ENTRIES);
}

static bool is_better(const PowersPlan *plan, const PowersPlan *best, double room) {
    return plan->cost < best->cost &&
           vector_rounding(plan, usual_terms(plan->base_mean.high)) <= PLAIN_SHARE * room;
}

/* At most one mean step. Halving a time is exact only above the denormals. */
static double shortest_base_time(const TransientProblem *problem, double rate) {
    double step = fmin(1 / rate, 1e300), horizon = problem_horizon(problem);
    if (problem->time_count > 1 || horizon < step || step < 2 * DBL_MIN)
        return ldexp(1, ilogb(step));
    return ldexp(horizon, -level_count(horizon / step));
}

PowersPlan powers_plan(const TransientProblem *problem, PowersShape shape) {
    if (!(shape.rate * problem_horizon(problem) <= MOST_STEPS))
        return (PowersPlan){shape, .cost = INFINITY};
    double room = fmin(1, problem_relative_room(problem));
    PowersPlan plan = starting_from(problem, shape, room, shortest_base_time(problem, shape.rate)),
               best = plan;
    while (can_lengthen(problem, &plan)) {
        plan = starting_from(problem, shape, room, 2 * plan.base_time);
        best = is_better(&plan, &best, room) ? plan : best;
    }
    for (plan = best; plan.top > 0 && 2 * plan.top_passes <= MOST_TOP_PASSES;) {
        plan = stopping_at(problem, plan, plan.top - 1);
        best = is_better(&plan, &best, room) ? plan : best;
    }
    return best;
}

/* From twice the mean on, each weight is at most half of the one before. A shorter time drops less. */
SeriesCut powers_cut_series(const PowersPlan *plan, double horizon, double share) {
    double mean = plan->base_mean.high;
    double series_count = horizon / plan->base_time + 2;
    double next_weight = mean * exp(-mean);
    size_t terms = 1;
    for (; terms < POWERS_MOST_TERMS && ((double)terms < 2 * mean || 3 * next_weight * series_count > share);
         terms++)
        next_weight *= mean / (double)(terms + 1);
    return (SeriesCut){terms, 3 * next_weight};
}

/* How often a time meets the errors made from level `first` on: within the later powers, and in its own
 * passes. */
static double meetings(const PowersPlan *plan, int first, double spans) {
    return first < plan->levels ? ldexp(spans, -first) + (plan->levels - first) : 0;
}

static double relative_rounding(const PowersPlan *plan, double terms, double time) {
    PowersShape shape = plan->shape;
    double spans = time / plan->base_time;
    double apply_error = (shape.apply_terms + 4) * DENSE_TERM_ERROR;
    double level_error = shape.size * (apply_error + DENSE_TERM_ERROR);
    double power_error = 2 * spans * (terms * apply_error + level_error);
    power_error += meetings(plan, plan->wide_levels, spans) * dense_plain_rounding(shape.size) +
                   meetings(plan, plan->wide_derivations, spans) * derivation_rounding(shape);
    if (plan->starts_plainly)
        power_error += (spans + 1) * plain_series_rounding(shape, terms);
    return power_error + vector_rounding(plan, terms);
}

/* The dropped terms, and underflow, which a rescaled state can magnify by the number of steps. */
static double absolute_error(const PowersPlan *plan, SeriesCut cut, double time, double reward_max) {
    double series_count = time / plan->base_time + 2;
    double steps = series_count * fmax(1, 2 * plan->base_mean.high);
    double size = plan->shape.size + POWERS_MOST_TERMS;
    double underflow = DBL_MIN * size * size * steps * steps;
    return reward_max * series_count * cut.dropped + fmax(1, reward_max) * underflow;
}

Interval powers_enclose(const PowersPlan *plan, SeriesCut cut, double time, double reward_max, double value) {
    return interval_widen((Interval){value, value}, relative_rounding(plan, (double)cut.terms, time),
                          absolute_error(plan, cut, time, reward_max));
}
