/* A line with one slow state forgets its start in a few times its length. From then on it keeps its shape v
 * and loses a share theta of its mass in each step, so that later times have a closed form.
 *
 * That is proved, not assumed. For a theta just above the true one v P >= (1 - theta) v, and for one just
 * below v P <= (1 - theta) v. As P has no negative entry, mass that lies between two multiples of v at one
 * step stays between them, shrinking at those rates, at all later steps. */
#include "solver/regenerative/routes/routes.h"

#include "solver/randomization/poisson.h"
#include "solver/step/step.h"

#include <stdlib.h>
#include <string.h>

#define LENGTHS_TO_SETTLE 2.5
#define BISECTIONS 80

enum { LOWER, UPPER };

/* The curves up to the time `start`, and the mass at a step that is surely past by then. */
typedef struct {
    const RenewalLines *lines;
    const TransientProblem *problem;
    LineSnapshot snapshot;
    double start;
    TransientProblem early; /* with a curve more for each state after the lines */
    RewardCurve *curves;
    double *end_rewards; /* [end][state]: 1 in that end */
    double *times;
    Interval *values;
    long double *shape; /* the cycle's line: v */
} SettlingRun;

double route_settling_cost(const TransientProblem *problem, RouteShape shape) {
    double start = poisson_mean_beyond(LENGTHS_TO_SETTLE * shape.size) / shape.fast_rate;
    if (shape.slow_states > 1 || !(2 * start < problem_horizon(problem)))
        return INFINITY;
    TransientProblem early = *problem;
    early.time_count = 1;
    early.times = &start;
    shape.exit_count *= 1.5; /* for the curve that each end adds */
    double rounding;
    return route_steps_cost(&early, shape, &rounding) + 2 * BISECTIONS * 8 * shape.size +
           200 * (double)problem->time_count;
}

static long double step_chance(const RenewalLines *lines, size_t state) {
    return lines_is_fast(lines, state) ? 1 : (long double)lines->slow_rate / lines->fast_rate;
}

/* Fills v, and returns the log of the mass that theta says is lost in a step over the mass that the exits
 * take. That is below 0 exactly when theta is below the true one. */
static long double fill_shape(const SettlingRun *run, long double theta) {
    const RenewalLines *lines = run->lines;
    long double so_far = 0;
    long double held = 0;
    long double taken = 0;
    for (size_t state = 0; state < lines->line[CYCLE].length; state++) {
        run->shape[state] = state == 0 ? 1 : run->shape[state - 1] / (step_chance(lines, state) - theta);
        long double ending = 0;
        for (size_t exit = 1; exit < lines->exit_count; exit++)
            ending += lines->exits[exit * lines->line_states + state];
        so_far += run->shape[state];
        held += (ending + lines->exits[state]) * so_far;
        taken += ending * step_chance(lines, state) * run->shape[state];
    }
    return logl(theta * held / taken);
}

static double shape_rounding(const RenewalLines *lines, long double theta) {
    long double slowest = step_chance(lines, lines->line[CYCLE].length - 1);
    return (double)((8 * (long double)(lines->size + lines->exit_count) + slowest / (slowest - theta)) *
                    LDBL_EPSILON);
}

/* A theta that is surely on the given side's side of the true one; NAN if none is found. */
static long double find_theta(const SettlingRun *run, int side) {
    long double sure = side == LOWER ? NAN : 0;
    long double low = DBL_MIN;
    long double high = step_chance(run->lines, run->lines->line[CYCLE].length - 1);
    for (int i = 0; i < BISECTIONS; i++) {
        long double theta = sqrtl(low) * sqrtl(high);
        long double log_ratio = fill_shape(run, theta);
        long double margin = 4 * shape_rounding(run->lines, theta);
        bool is_sure = side == LOWER ? log_ratio > margin : log_ratio < -margin;
        if (is_sure)
            sure = theta;
        if (is_sure == (side == LOWER) || isnan(log_ratio))
            high = theta;
        else
            low = theta;
    }
    return sure;
}

/* The multiple of v that bounds the mass at the time `start`. */
static long double shape_multiple(const SettlingRun *run, int side, long double theta) {
    const LineSnapshot *snapshot = &run->snapshot;
    long double multiple = side == LOWER ? INFINITY : 0;
    long double underflow = STEP_UNDERFLOW * snapshot->step;
    for (size_t state = 0; state < run->lines->line[CYCLE].length; state++)
        multiple = side == LOWER
                       ? fminl(multiple, fmaxl(0, snapshot->mass[state] - underflow) / run->shape[state])
                       : fmaxl(multiple, (snapshot->mass[state] + underflow) / run->shape[state]);
    long double mean = (long double)run->lines->fast_rate * run->start;
    if (side == LOWER)
        multiple *= poisson_tail((double)(mean * (1 - theta)) * (1 - 1e-12), snapshot->step);
    return multiple * expl(-mean * theta - snapshot->step * log1pl(-theta));
}

/* The mean of e^-u over [0, x], and the mean of the integral of that, over x. */
static long double decay_mean(long double x) {
    return x > 0 ? -expm1l(-x) / x : 1;
}

static long double decay_double_mean(long double x) {
    return x > 1e-3L ? (1 - decay_mean(x)) / x : (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6)))) / 2;
}

static double side_of(Interval bounds, int side) {
    return side == LOWER ? bounds.lower : bounds.upper;
}

static void bound_curve(const SettlingRun *run, int side, long double theta, long double multiple,
                        size_t curve, Interval *values) {
    const RenewalLines *lines = run->lines;
    const RewardCurve *asked = &run->problem->curves[curve];
    size_t start = run->early.time_count - 1;
    long double earning = 0; /* on the line */
    long double ending = 0;  /* the rate at which the reward in the ends grows */
    long double ended = 0;
    for (size_t state = 0; state < lines->line[CYCLE].length; state++)
        earning += multiple * run->shape[state] * asked->reward[state];
    for (size_t exit = 1; exit < lines->exit_count; exit++) {
        long double reward = asked->reward[lines_exit_target(lines, exit)];
        ended +=
            reward * side_of(run->values[(run->problem->curve_count + exit - 1) * (start + 1) + start], side);
        for (size_t state = 0; reward > 0 && state < lines->line[CYCLE].length; state++)
            ending += reward * multiple * run->shape[state] * step_chance(lines, state) * lines->fast_rate *
                      lines->exits[exit * lines->line_states + state];
    }
    long double so_far = (long double)run->start * side_of(run->values[curve * (start + 1) + start], side);
    for (size_t time = start; time < run->problem->time_count; time++) {
        long double span = (long double)run->problem->times[time] - run->start;
        long double decay = theta * lines->fast_rate * span;
        long double value = ended + earning * expl(-decay) + ending * span * decay_mean(decay);
        if (asked->averaged)
            value = (so_far + span * (ended + earning * decay_mean(decay) +
                                      ending * span * decay_double_mean(decay))) /
                    run->problem->times[time];
        double error = run->snapshot.rounding + 2 * POISSON_ERROR + 4 * shape_rounding(lines, theta);
        Interval bounds = interval_widen((Interval){(double)value, (double)value}, error,
                                         UNDERFLOW_SHARE * asked->reward_max);
        Interval *place = &values[curve * run->problem->time_count + time];
        *(side == LOWER ? &place->lower : &place->upper) = isfinite(value) ? side_of(bounds, side) : NAN;
    }
}

static bool bound_all(const SettlingRun *run, Interval *values) {
    const TransientProblem *problem = run->problem;
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        memcpy(values + curve * problem->time_count, run->values + curve * run->early.time_count,
               (run->early.time_count - 1) * sizeof *values);
    for (int side = LOWER; side <= UPPER; side++) {
        long double theta = find_theta(run, side);
        if (isnan(theta))
            return false;
        fill_shape(run, theta);
        long double multiple = shape_multiple(run, side, theta);
        for (size_t curve = 0; curve < problem->curve_count; curve++)
            bound_curve(run, side, theta, multiple, curve, values);
    }
    for (size_t i = 0; i < problem->curve_count * problem->time_count; i++) {
        double allowed = problem_allowed_error(problem, i / problem->time_count, values[i].lower);
        if (!(values[i].upper - values[i].lower <=
              2 * allowed + 8 * run->snapshot.rounding * values[i].lower))
            return false;
    }
    return true;
}

static void pose_early(SettlingRun *run) {
    const TransientProblem *problem = run->problem;
    const RenewalLines *lines = run->lines;
    run->early = *problem;
    run->early.times = run->times;
    run->early.curves = run->curves;
    for (run->early.time_count = 0; problem->times[run->early.time_count] <= run->start;
         run->early.time_count++)
        run->times[run->early.time_count] = problem->times[run->early.time_count];
    run->times[run->early.time_count++] = run->start;
    memcpy(run->curves, problem->curves, problem->curve_count * sizeof *run->curves);
    for (size_t exit = 1; exit < lines->exit_count; exit++) {
        double *reward = run->end_rewards + (exit - 1) * lines->size;
        reward[lines_exit_target(lines, exit)] = 1;
        run->curves[run->early.curve_count++] = (RewardCurve){reward, 1, SMALLEST_SHARE / 16, false, NULL};
    }
    /* The late times inherit these errors. */
    run->early.tolerance = (Tolerance){1e-13, 0};
}

static upk_status try_later_and_later(SettlingRun *run, double budget, WorkMeter *work, Interval *values,
                                      bool *settled) {
    double limit = work->spent + budget;
    run->snapshot.step = ceil(LENGTHS_TO_SETTLE * (double)run->lines->size);
    for (double cost = 0; !*settled && work->spent + 2 * cost < limit; run->snapshot.step *= 2) {
        run->start = poisson_mean_beyond(run->snapshot.step) / run->lines->fast_rate;
        if (!(run->start < problem_horizon(run->problem)))
            break;
        pose_early(run);
        cost = -work->spent;
        TRY(route_by_steps(run->lines, &run->early, &run->snapshot, work, run->values));
        cost += work->spent;
        *settled = bound_all(run, values);
    }
    return UPK_OK;
}

upk_status route_by_settling(const RenewalLines *lines, const TransientProblem *problem, double budget,
                             WorkMeter *work, Interval *values, bool *settled) {
    *settled = false;
    if (lines->line[CYCLE].fast_count == 0 ||
        lines->line[FIRST_PASSAGE].fast_count < lines->line[FIRST_PASSAGE].length)
        return UPK_OK;
    size_t curves = problem->curve_count + lines->exit_count;
    SettlingRun run = {.lines = lines,
                       .problem = problem,
                       .snapshot.mass = calloc(lines->size, sizeof *run.snapshot.mass),
                       .curves = calloc(curves, sizeof *run.curves),
                       .end_rewards = calloc(lines->exit_count * lines->size, sizeof *run.end_rewards),
                       .times = calloc(problem->time_count, sizeof *run.times),
                       .values = calloc(curves * problem->time_count, sizeof *run.values),
                       .shape = calloc(lines->size, sizeof *run.shape)};
    upk_status status =
        run.snapshot.mass && run.curves && run.end_rewards && run.times && run.values && run.shape
            ? try_later_and_later(&run, budget, work, values, settled)
            : context_no_memory(problem->context);
    free(run.snapshot.mass);
    free(run.curves);
    free(run.end_rewards);
    free(run.times);
    free(run.values);
    free(run.shape);
    return status;
}
