#include "solver/regenerative/routes/renewal.h"

#include "solver/regenerative/routes/routes.h"
#include "solver/regenerative/whole.h"

#include <stdlib.h>

/* How much more squaring may cost where standard randomization would round too much. */
#define ACCURACY_PREMIUM 50

typedef struct {
    double steps, squaring;
    bool squares;
} RouteCosts;

static RouteCosts compare_routes(const TransientProblem *problem, RouteShape shape) {
    double rounding;
    RouteCosts costs = {route_steps_cost(problem, shape, &rounding), route_squaring_cost(problem, shape),
                        false};
    bool rounds_too_much = rounding > problem_relative_room(problem);
    costs.squares = costs.squaring < costs.steps * (rounds_too_much ? ACCURACY_PREMIUM : 1);
    return costs;
}

double renewal_cost(const TransientProblem *problem, RenewalOutline outline) {
    double lines = outline.has_first_passage ? 2 : 1;
    double slow = outline.subset_rate > outline.complement_rate ? outline.tooth_stages : outline.back_stages;
    RouteShape shape = {.size = lines * (outline.back_stages + outline.tooth_stages) + outline.end_count + 1,
                        .cycle_size = outline.back_stages + outline.tooth_stages,
                        .slow_states = slow > 1 ? lines * slow : 1,
                        .exit_count = outline.end_count + 2,
                        .fast_rate = fmax(outline.subset_rate, outline.complement_rate),
                        .cycle_rate = outline.subset_rate};
    RouteCosts costs = compare_routes(problem, shape);
    double folding = 20 * lines * outline.back_stages * outline.tooth_stages *
                     (shape.exit_count + (double)problem->curve_count);
    return folding + fmin(route_settling_cost(problem, shape), costs.squares ? costs.squaring : costs.steps);
}

/* What is needed of the truncated transformed chain in either form. Its last state is the lost one. */
typedef struct {
    size_t size;
    const double *rewards; /* [reward * size + state] */
    double rounding, underflow;
    Perturbation noise; /* its draws are those of a unit of time */
} TransformedFigures;

/* The problem's curves, then the lost state's ETRR and EARR, as far as those kinds are asked for. */
typedef struct {
    TransientProblem problem;
    RewardCurve *curves;
    double *lost_reward; /* the transformed chain's size */
    size_t lost_curve[2];
    Interval *values;
    TransformedFigures figures;
} InnerProblem;

static upk_status inner_create(const CombTransform *combs, TransformedFigures figures, RenewalGoal goal,
                               InnerProblem *inner) {
    const TransientProblem *outer = combs->problem;
    inner->figures = figures;
    inner->problem = (TransientProblem){.context = outer->context,
                                        .time_count = outer->time_count,
                                        .times = outer->times,
                                        .tolerance = goal.asked};
    size_t count = outer->curve_count;
    inner->curves = calloc(count + 2, sizeof *inner->curves);
    inner->lost_reward = calloc(figures.size, sizeof *inner->lost_reward);
    inner->values = calloc((count + 2) * outer->time_count, sizeof *inner->values);
    if (!inner->curves || !inner->lost_reward || !inner->values)
        return context_no_memory(outer->context);
    /* An absolute tolerance must hold for the lost state under the largest reward. */
    double *lost_max = &inner->lost_reward[figures.size - 1];
    for (size_t i = 0; i < outer->curve_count; i++)
        *lost_max = fmax(*lost_max, outer->curves[i].reward_max);
    for (size_t i = 0; i < outer->curve_count; i++) {
        bool averaged = outer->curves[i].averaged;
        inner->curves[i] = outer->curves[i];
        inner->curves[i].reward = figures.rewards + combs->channels.reward_of_curve[i] * figures.size;
        inner->curves[i].floor /= 4;
        if (inner->lost_curve[averaged] == 0) {
            inner->lost_curve[averaged] = count;
            inner->curves[count++] =
                (RewardCurve){inner->lost_reward, *lost_max, goal.lost_floor * *lost_max, averaged, NULL};
        }
    }
    inner->problem.curves = inner->curves;
    inner->problem.curve_count = count;
    return UPK_OK;
}

static void inner_free(InnerProblem *inner) {
    free(inner->curves);
    free(inner->lost_reward);
    free(inner->values);
}

static Interval allow_for_rounding(const TransformedFigures *figures, Interval bounds, double reward_max,
                                   double time) {
    /* A state's reward is a ratio of two recorded figures, and the way to the first cycle is a third. */
    bounds = interval_widen(bounds, 3 * figures->rounding, figures->underflow * fmax(1, reward_max));
    Perturbation noise = figures->noise;
    noise.mean_draws *= time;
    return perturbation_widen(bounds, reward_max, noise);
}

static void read_values(const TransientProblem *outer, const InnerProblem *inner, Interval *kept,
                        double *lost) {
    for (size_t i = 0; i < outer->curve_count * outer->time_count; i++) {
        const RewardCurve *curve = &outer->curves[i / outer->time_count];
        size_t lost_curve = inner->lost_curve[curve->averaged];
        double lost_max = inner->curves[lost_curve].reward_max;
        Interval lost_bounds = inner->values[lost_curve * outer->time_count + i % outer->time_count];
        double time = outer->times[i % outer->time_count];
        kept[i] = allow_for_rounding(&inner->figures, inner->values[i], curve->reward_max, time);
        lost[i] = allow_for_rounding(&inner->figures, lost_bounds, lost_max, time).upper / lost_max;
    }
}

static upk_status take_best_route(const RenewalLines *lines, InnerProblem *inner, WorkMeter *work) {
    RouteCosts costs = compare_routes(&inner->problem, route_shape_of(lines));
    double sure_cost = costs.squares ? costs.squaring : costs.steps;
    double settling_cost = route_settling_cost(&inner->problem, route_shape_of(lines));
    bool settled = false;
    if (settling_cost < sure_cost / 2)
        TRY(route_by_settling(lines, &inner->problem, fmin(sure_cost / 2, 1000 * settling_cost), work,
                              inner->values, &settled));
    if (settled)
        return UPK_OK;
    if (isinf(sure_cost))
        return context_fail(inner->problem.context, UPK_LIMIT, UPK_NO_STATE,
                            "the time %g is too long; ask for the limit", problem_horizon(&inner->problem));
    if (costs.squares)
        return route_by_squaring(lines, &inner->problem, work, inner->values);
    return route_by_steps(lines, &inner->problem, NULL, work, inner->values);
}

upk_status renewal_solve(const CombTransform *combs, RenewalGoal goal, Interval *kept, double *lost) {
    RenewalLines lines;
    InnerProblem inner = {0};
    upk_status status = lines_create(combs, &lines);
    if (status == UPK_OK) {
        TransformedFigures figures = {lines.size, lines.rewards, lines.rounding, lines.underflow,
                                      lines.noise};
        figures.noise.mean_draws = lines.cycle_rate;
        status = inner_create(combs, figures, goal, &inner);
    }
    if (status == UPK_OK)
        status = take_best_route(&lines, &inner, combs->work);
    if (status == UPK_OK)
        read_values(combs->problem, &inner, kept, lost);
    inner_free(&inner);
    lines_free(&lines);
    return status;
}

static upk_status square_whole(const CombTransform *combs, const WholeChain *whole, RenewalGoal goal,
                               InnerProblem *inner) {
    TransformedFigures figures = {whole->chain->states, whole->rewards, whole->rounding, whole->underflow,
                                  perturbation_of_rates(whole->rounding, whole->inexact_rate)};
    TRY(inner_create(combs, figures, goal, inner));
    inner->problem.chain = whole->chain;
    MethodForecast forecast;
    TRY(squaring_method.forecast(&inner->problem, &forecast));
    return squaring_method.run(&inner->problem, combs->work, &(TransientSolution){.values = inner->values});
}

upk_status renewal_solve_whole(const CombTransform *combs, RenewalGoal goal, Interval *kept, double *lost) {
    WholeChain whole;
    InnerProblem inner = {0};
    upk_status status = whole_create(combs, &whole);
    if (status == UPK_OK)
        status = square_whole(combs, &whole, goal, &inner);
    if (status == UPK_OK)
        read_values(combs->problem, &inner, kept, lost);
    inner_free(&inner);
    whole_free(&whole);
    return status;
}
