#include "solver/regenerative/routes/renewal.h"

#include "solver/regenerative/routes/routes.h"

#include <stdlib.h>

/* How much more squaring may cost where standard randomization would round too much. */
#define PRICE_OF_DIGITS 50

typedef struct {
    double steps, squaring;
    bool squares;
} route_costs;

static route_costs compare_routes(const transient_problem *problem, route_shape shape) {
    double rounding;
    route_costs costs = {route_steps_cost(problem, shape, &rounding), route_squaring_cost(problem, shape),
                         false};
    bool rounds_too_much = rounding > problem_relative_room(problem);
    costs.squares = costs.squaring < costs.steps * (rounds_too_much ? PRICE_OF_DIGITS : 1);
    return costs;
}

double renewal_cost(const transient_problem *problem, renewal_outline outline) {
    double lines = outline.has_first_passage ? 2 : 1;
    double slow = outline.subset_rate > outline.complement_rate ? outline.tooth_stages : outline.back_stages;
    route_shape shape = {.size = lines * (outline.back_stages + outline.tooth_stages) + outline.end_count + 1,
                         .cycle_size = outline.back_stages + outline.tooth_stages,
                         .slow_states = slow > 1 ? lines * slow : 1,
                         .exit_count = outline.end_count + 2,
                         .fast_rate = fmax(outline.subset_rate, outline.complement_rate),
                         .cycle_rate = outline.subset_rate};
    route_costs costs = compare_routes(problem, shape);
    double folding = 20 * lines * outline.back_stages * outline.tooth_stages *
                     (shape.exit_count + (double)problem->curve_count);
    return folding + fmin(route_settling_cost(problem, shape), costs.squares ? costs.squaring : costs.steps);
}

/* The problem's curves, then the lost state's ETRR and EARR, as far as those kinds are asked for. */
typedef struct {
    transient_problem problem;
    reward_curve *curves;
    double *lost_reward; /* the lines' size */
    size_t lost_curve[2];
    interval *values;
} line_problem;

static bool pose_problem(const comb_transform *combs, const renewal_lines *lines, double lost_floor,
                         line_problem *posed) {
    const transient_problem *outer = combs->problem;
    size_t count = outer->curve_count;
    posed->curves = calloc(count + 2, sizeof *posed->curves);
    posed->lost_reward = calloc(lines->size, sizeof *posed->lost_reward);
    posed->values = calloc((count + 2) * outer->time_count, sizeof *posed->values);
    if (!posed->curves || !posed->lost_reward || !posed->values)
        return false;
    /* An absolute tolerance must hold for the lost state under the largest reward. */
    double *lost_max = &posed->lost_reward[lines->size - 1];
    for (size_t i = 0; i < outer->curve_count; i++)
        *lost_max = fmax(*lost_max, outer->curves[i].reward_max);
    for (size_t i = 0; i < outer->curve_count; i++) {
        bool averaged = outer->curves[i].averaged;
        posed->curves[i] = outer->curves[i];
        posed->curves[i].reward = lines->rewards + combs->channels.reward_of_curve[i] * lines->size;
        posed->curves[i].floor /= 4;
        if (posed->lost_curve[averaged] == 0) {
            posed->lost_curve[averaged] = count;
            posed->curves[count++] =
                (reward_curve){posed->lost_reward, *lost_max, lost_floor * *lost_max, averaged};
        }
    }
    posed->problem.curves = posed->curves;
    posed->problem.curve_count = count;
    return true;
}

static interval allow_for_rounding(const renewal_lines *lines, interval bounds, double reward_max,
                                   double time) {
    /* A state's reward is a ratio of two recorded figures, and the way to the first cycle is a third. */
    bounds = interval_widen(bounds, 3 * lines->rounding, lines->underflow * fmax(1, reward_max));
    perturbation noise = lines->noise;
    noise.mean_draws = lines->cycle_rate * time;
    return perturbation_widen(bounds, reward_max, noise);
}

static void read_values(const transient_problem *outer, const renewal_lines *lines, const line_problem *posed,
                        interval *kept, double *lost) {
    for (size_t i = 0; i < outer->curve_count * outer->time_count; i++) {
        const reward_curve *curve = &outer->curves[i / outer->time_count];
        size_t lost_curve = posed->lost_curve[curve->averaged];
        double lost_max = posed->curves[lost_curve].reward_max;
        interval lost_bounds = posed->values[lost_curve * outer->time_count + i % outer->time_count];
        double time = outer->times[i % outer->time_count];
        kept[i] = allow_for_rounding(lines, posed->values[i], curve->reward_max, time);
        lost[i] = allow_for_rounding(lines, lost_bounds, lost_max, time).upper / lost_max;
    }
}

static upk_status take_best_route(const renewal_lines *lines, line_problem *posed, work_meter *work) {
    route_costs costs = compare_routes(&posed->problem, route_shape_of(lines));
    double sure_cost = costs.squares ? costs.squaring : costs.steps;
    double settling_cost = route_settling_cost(&posed->problem, route_shape_of(lines));
    bool settled = false;
    if (settling_cost < sure_cost / 2)
        TRY(route_by_settling(lines, &posed->problem, fmin(sure_cost / 2, 1000 * settling_cost), work,
                              posed->values, &settled));
    if (settled)
        return UPK_OK;
    if (isinf(sure_cost))
        return context_fail(posed->problem.context, UPK_LIMIT, UPK_NO_STATE,
                            "the time %g is too long; ask for the limit", problem_horizon(&posed->problem));
    if (costs.squares)
        return route_by_squaring(lines, &posed->problem, costs.squaring, work, posed->values);
    return route_by_steps(lines, &posed->problem, NULL, work, posed->values);
}

upk_status renewal_solve(const comb_transform *combs, tolerance asked, double lost_floor, interval *kept,
                         double *lost) {
    const transient_problem *outer = combs->problem;
    renewal_lines lines;
    line_problem posed = {.problem = {.context = outer->context,
                                      .time_count = outer->time_count,
                                      .times = outer->times,
                                      .tolerance = asked}};
    upk_status status = lines_create(combs, &lines);
    if (status == UPK_OK && !pose_problem(combs, &lines, lost_floor, &posed))
        status = context_no_memory(outer->context);
    if (status == UPK_OK)
        status = take_best_route(&lines, &posed, combs->work);
    if (status == UPK_OK)
        read_values(outer, &lines, &posed, kept, lost);
    free(posed.curves);
    free(posed.lost_reward);
    free(posed.values);
    lines_free(&lines);
    return status;
}
