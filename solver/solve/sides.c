#include "solver/solve/sides.h"

#include "solver/core/perturbation.h"
#include "solver/limit/limit.h"
#include "solver/periodic/periodic.h"
#include "solver/solve/methods.h"

#include <stdlib.h>

/* The initial probabilities were divided by their rounded sum, and again after pruning and after lumping. */
#define INITIAL_ERROR (10 * UNIT_ROUNDOFF)

typedef struct {
    const QueryWorkload *workload;
    TransientProblem problem;
    double rate_error;
    size_t side_count;
    size_t per_side;
    upk_result *results;     /* side_count x per_side */
    RewardBracket *brackets; /* side_count; scratch for the sides handed on */
    size_t *chosen;          /* side_count; which those are */
} SideSolver;

static Interval clamp(Interval bounds, Interval range) {
    return (Interval){fmin(fmax(bounds.lower, range.lower), range.upper),
                      fmax(fmin(bounds.upper, range.upper), range.lower)};
}

/* Charges come on top of the rates, as often as the calendar has it. */
static Interval range_of_mean(const RewardPart *part) {
    return (Interval){part->range.lower, part->has_charges ? INFINITY : part->range.upper};
}

static Interval initial_value(const upk_chain *chain, const RewardPart *part) {
    if (part->range.lower == part->range.upper)
        return part->range;
    long double sum = 0;
    Interval seen = {INFINITY, 0};
    for (uint32_t state = 0; state < chain->states; state++)
        if (chain->initial[state] > 0) {
            sum += (long double)chain->initial[state] * part->values[state];
            seen = (Interval){fmin(seen.lower, part->values[state]), fmax(seen.upper, part->values[state])};
        }
    double error = INITIAL_ERROR + chain->states * (double)LDBL_EPSILON;
    return clamp(interval_widen((Interval){(double)sum, (double)sum}, error, DBL_TRUE_MIN), seen);
}

/* `solution` is NULL at time 0. */
static Interval part_value(const SideSolver *solver, const RewardPart *part, upk_kind kind,
                           const TransientSolution *solution, size_t time) {
    const TransientProblem *problem = &solver->problem;
    size_t curve = part->curve[kind != UPK_POINT];
    if (!solution || curve == NO_CURVE)
        return initial_value(problem->chain, part);
    Interval bounds = solution->values[curve * problem->time_count + time];
    /* Such a value follows from the graph and the calendar, whatever the rates and the start are. */
    if (problem->chain->schedule_count > 0 && bounds.lower == bounds.upper)
        return bounds;
    double mean_steps = problem->chain->max_exit_rate * problem->times[time];
    bounds =
        perturbation_widen(bounds, part->range.upper, perturbation_of_rates(solver->rate_error, mean_steps));
    /* A method may scale its allowance for underflow by the reward, which may itself be denormal. */
    return clamp(interval_widen(bounds, INITIAL_ERROR, DBL_MIN), range_of_mean(part));
}

static upk_result side_value(const SideSolver *solver, const MeasureSide *side,
                             const TransientSolution *solution, size_t time, const char *method) {
    Interval lower = part_value(solver, side->lower, side->kind, solution, time);
    Interval upper = part_value(solver, side->upper, side->kind, solution, time);
    upk_result result = {.bounds = {lower.lower, upper.upper},
                         .sink_width = fmax(0, upper.lower - lower.upper),
                         .method = "direct"};
    bool averaged = side->kind != UPK_POINT;
    if (solution && (side->lower->curve[averaged] != NO_CURVE || side->upper->curve[averaged] != NO_CURVE)) {
        result.method = method;
        result.effort = solution->effort;
    }
    return result;
}

static bool is_zero(const MeasureSide *side) {
    return side->upper->range.upper == 0;
}

/* `table` is [side * times + time] over the problem's times; the chosen sides are its first rows. */
static upk_status fill_finite(SideSolver *solver, TransientSolution *solution, upk_result *table) {
    const QueryWorkload *workload = solver->workload;
    const TransientProblem *problem = &solver->problem;
    const TransientMethod *method = workload->query->method;
    if (workload_needs_method(workload))
        TRY(methods_run(problem, &workload->choice, &method, solution));

    size_t count = 0;
    for (size_t i = 0; i < solver->side_count; i++) {
        const MeasureSide *side = &workload->sides[i];
        if (side->kind == UPK_MEAN_TIME || is_zero(side))
            continue;
        for (size_t time = 0; time < problem->time_count; time++)
            table[count * problem->time_count + time] =
                side_value(solver, side, solution, time, method ? method->name : NULL);
        solver->brackets[count] = side_bracket(side, side->kind == UPK_POINT ? UPK_POINT : UPK_AVERAGE);
        solver->chosen[count++] = i;
    }
    if (count > 0 && problem->chain->home != UPK_NO_STATE && problem->chain->schedule_count == 0)
        TRY(limit_narrow(problem->context, problem->chain, count, solver->brackets, problem->time_count,
                         problem->times, problem->tolerance, table));

    for (size_t i = 0; i < workload->query->time_count; i++) {
        double time = workload->query->times[i];
        for (size_t row = 0; time > 0 && isfinite(time) && row < count; row++)
            solver->results[solver->chosen[row] * solver->per_side + i] =
                table[row * problem->time_count + workload_time_index(workload, time)];
    }
    return UPK_OK;
}

static upk_status solve_finite(SideSolver *solver) {
    size_t times = solver->problem.time_count;
    if (times == 0)
        return UPK_OK;
    TransientSolution solution = {.values =
                                      calloc(solver->problem.curve_count * times + 1, sizeof(Interval))};
    upk_result *table = calloc(solver->side_count * times + 1, sizeof *table);
    upk_status status = solution.values && table ? fill_finite(solver, &solution, table)
                                                 : context_no_memory(solver->problem.context);
    free(solution.values);
    free(table);
    return status;
}

static bool wants_limit(const SideSolver *solver, size_t side, size_t time) {
    const QueryWorkload *workload = solver->workload;
    if (workload->sides[side].kind == UPK_MEAN_TIME)
        return side % 2 == 0;
    return !is_zero(&workload->sides[side]) && isinf(workload->query->times[time]);
}

static upk_status solve_limits(SideSolver *solver) {
    const TransientProblem *problem = &solver->problem;
    size_t count = 0;
    for (size_t i = 0; i < solver->side_count * solver->per_side; i++) {
        size_t side = i / solver->per_side;
        if (wants_limit(solver, side, i % solver->per_side) &&
            (count == 0 || solver->chosen[count - 1] != side)) {
            solver->brackets[count] =
                side_bracket(&solver->workload->sides[side], solver->workload->sides[side].kind);
            solver->chosen[count++] = side;
        }
    }
    if (count == 0)
        return UPK_OK;
    upk_result *limits = calloc(count, sizeof *limits);
    upk_status status = limits ? periodic_or_plain_limits(problem->context, problem->chain, count,
                                                          solver->brackets, problem->tolerance, limits)
                               : context_no_memory(problem->context);
    /* By the Markov chain tree theorem, these are ratios of sums of products of one rate from each state. */
    double error = INITIAL_ERROR + 4.0 * problem->chain->states * solver->rate_error;
    for (size_t row = 0; status == UPK_OK && row < count; row++) {
        if (solver->rate_error > 0)
            limits[row].bounds = interval_widen(limits[row].bounds, error, 0);
        const MeasureSide *side = &solver->workload->sides[solver->chosen[row]];
        if (side->kind == UPK_POINT || side->kind == UPK_AVERAGE)
            limits[row].bounds = clamp(
                limits[row].bounds, (Interval){side->lower->range.lower, range_of_mean(side->upper).upper});
        for (size_t time = 0; time < solver->per_side; time++)
            if (wants_limit(solver, solver->chosen[row], time))
                solver->results[solver->chosen[row] * solver->per_side + time] = limits[row];
    }
    free(limits);
    return status;
}

upk_status sides_solve(const QueryWorkload *workload, Tolerance asked, double rate_error,
                       upk_result *results) {
    SideSolver solver = {.workload = workload,
                         .problem = workload->problem,
                         .rate_error = rate_error,
                         .side_count = 2 * workload->query->measure_count,
                         .per_side = results_per_measure(workload->query),
                         .results = results};
    solver.problem.tolerance = asked;
    /* What holds at time 0 also holds for a side that is 0 throughout; the rest is overwritten. */
    for (size_t i = 0; i < solver.side_count; i++) {
        const MeasureSide *side = &workload->sides[i];
        upk_result start = {.method = "direct"};
        if (side->kind != UPK_MEAN_TIME)
            start = side_value(&solver, side, NULL, 0, NULL);
        for (size_t time = 0; time < solver.per_side; time++)
            results[i * solver.per_side + time] = start;
    }

    solver.brackets = calloc(solver.side_count + 1, sizeof *solver.brackets);
    solver.chosen = calloc(solver.side_count + 1, sizeof *solver.chosen);
    upk_status status =
        solver.brackets && solver.chosen ? solve_finite(&solver) : context_no_memory(solver.problem.context);
    if (status == UPK_OK)
        status = solve_limits(&solver);
    free(solver.brackets);
    free(solver.chosen);
    return status;
}
