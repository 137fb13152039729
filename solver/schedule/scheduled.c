/* ETRR and EARR of a chain with scheduled jumps. The distribution and the rewards earned are carried from one
 * instant to the next by standard randomization, and through the jumps due at each. Where the schedules
 * repeat and the chain is small, whole cycles are passed by powers of the cycle's matrix.
 *
 * Every term is non-negative, so what is computed is the share of the paths that were kept, within a relative
 * rounding error. The paths left out add at most r_max times their probability. A first pass leaves out very
 * little; a value so small that even this is too much gets a second. */
#include "solver/schedule/carrier.h"
#include "solver/schedule/route.h"
#include "solver/schedule/support.h"

/* The first pass suits values down to this share of the largest reward. */
#define SMALL_SHARE 1e-12

typedef struct {
    const TransientProblem *problem;
    const ScheduleRoute *route;
    Carrier carrier;
} ScheduleRun;

static void write_values(const ScheduleRun *run, size_t time, Interval *values) {
    const TransientProblem *problem = run->problem;
    const TransientVector *vector = &run->carrier.vector;
    size_t states = problem->chain->states;
    const long double *earned = vector->value + states;
    double now = run->carrier.timeline.now.high;
    double rounding = vector_rounding(&run->carrier.space, vector);
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        const RewardCurve *asked = &problem->curves[curve];
        long double value = asked->averaged ? *earned++ / now : 0;
        for (size_t state = 0; !asked->averaged && state < states; state++)
            value += vector->value[state] * asked->reward[state];
        double runs = asked->charges ? calendar_count(problem->chain, NO_CYCLE, now) : 0;
        double most = asked->reward_max * (1 + runs / now);
        Interval bounds = {(double)value, (double)value + vector->error.lost * most};
        values[curve * problem->time_count + time] =
            interval_widen(bounds, rounding, fmin(vector->error.lost, UNDERFLOW_SHARE) * most + DBL_TRUE_MIN);
    }
}

/* Leaves out paths of probability `loss` in all. */
static upk_status run_pass(ScheduleRun *run, double loss, Interval *values) {
    const TransientProblem *problem = run->problem;
    const ScheduleRoute *route = run->route;
    Carrier *carrier = &run->carrier;
    double horizon = problem_horizon(problem);
    carrier->space.expected = carrier->space.work->spent + route->forecast.cost;
    TRY(carrier_set_flow(carrier, route->flow, loss, route->spans, horizon));
    size_t power_count = route->cycle.length > 0 ? matrix_powers_needed(horizon / route->cycle.length) : 0;
    TRY(carrier_build_cycles(carrier, route->cycle, power_count));
    carrier_rewind(carrier);
    for (size_t time = 0; time < problem->time_count; time++) {
        TRY(timeline_advance(&carrier->timeline, problem->times[time],
                             power_count > 0 ? route->cycle : NO_CYCLE));
        write_values(run, time, values);
    }
    return support_settle(problem, route->cycle, carrier->space.work, values);
}

/* The probability that every value can spare: going by `values`, or before there are any, by a guess. */
static double affordable_loss(const TransientProblem *problem, const Interval *values) {
    double loss = 1e-3;
    for (size_t i = 0; i < problem->curve_count * problem->time_count; i++) {
        if (values && values[i].lower == values[i].upper)
            continue;
        size_t curve = i / problem->time_count;
        double most = problem->curves[curve].reward_max;
        loss =
            fmin(loss,
                 problem_allowed_error(problem, curve, values ? values[i].lower : SMALL_SHARE * most) / most);
    }
    return loss;
}

static upk_status run_passes(ScheduleRun *run, TransientSolution *solution) {
    const TransientProblem *problem = run->problem;
    double loss = affordable_loss(problem, NULL) / 4;
    TRY(run_pass(run, loss, solution->values));
    double affordable = affordable_loss(problem, solution->values) / 2;
    if (affordable < loss)
        TRY(run_pass(run, affordable, solution->values));
    double jumps = 0;
    for (size_t schedule = 0; schedule < problem->chain->schedule_count; schedule++)
        jumps += run->carrier.timeline.calendar.jumps[schedule];
    solution->effort = (MethodEffort){run->carrier.space.steps, {{"scheduled_actions", jumps}}};
    return UPK_OK;
}

upk_status schedule_follow(const TransientProblem *problem, const ScheduleRoute *route, WorkMeter *work,
                           TransientSolution *solution) {
    TRY(work_spend(work, 0, route->forecast.cost));
    ScheduleRun run = {.problem = problem, .route = route};
    upk_status status =
        carrier_open(problem->chain, problem->curve_count, problem->curves, work, &run.carrier);
    if (status == UPK_OK)
        status = run_passes(&run, solution);
    carrier_close(&run.carrier);
    return status;
}

static upk_status forecast_scheduled(const TransientProblem *problem, MethodForecast *forecast) {
    ScheduleRoute route;
    TRY(schedule_best_route(problem, &route));
    *forecast = route.forecast;
    return UPK_OK;
}

static upk_status run_scheduled(const TransientProblem *problem, WorkMeter *work,
                                TransientSolution *solution) {
    ScheduleRoute route;
    TRY(schedule_best_route(problem, &route));
    return schedule_follow(problem, &route, work, solution);
}

const TransientMethod scheduled_method = {"standard",
                                          "standard randomization from one scheduled action to the next",
                                          forecast_scheduled, run_scheduled};
