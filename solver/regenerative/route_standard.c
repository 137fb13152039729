/* Makes the lines an ordinary chain, for standard randomization. */
#include "solver/regenerative/routes.h"

#include "solver/core/rows.h"

#include <stdlib.h>

#define MOST_STEPS 1e13

double route_standard_cost(const transient_problem *problem, route_shape shape, double *rounding) {
    double mean = shape.fast_rate * problem_horizon(problem);
    double steps = mean + 7 * sqrt(mean) + 10;
    double curves = (double)problem->curve_count + 1;
    size_t states = (size_t)fmin(shape.size, 1e12);
    size_t transitions = states * (size_t)shape.exit_count;
    double series = 2 * curves * (double)problem->time_count * (14 * sqrt(mean) + 10);
    *rounding = 40 * UNIT_ROUNDOFF * steps;
    if (!(mean < MOST_STEPS))
        return INFINITY;
    return step_setup_cost(states, transitions) + series +
           steps * step_cost(states, transitions, 1, states * problem->curve_count);
}

/* `reach` is, for each state, the chance that a pass gets that far. */
static void find_reach(const renewal_lines *lines, double *reach) {
    for (size_t comb = 0; comb < COMB_COUNT; comb++) {
        const state_line *line = &lines->line[comb];
        long double sum = 0;
        for (size_t state = line->first + line->length; state-- > line->first;) {
            for (size_t exit = 0; exit < lines->exit_count; exit++)
                sum += lines->exits[exit * lines->line_states + state];
            reach[state] = (double)sum;
        }
    }
    for (size_t state = lines->line_states; state < lines->size; state++)
        reach[state] = 1;
}

static void fill_rows(const renewal_lines *lines, const double *reach, sparse_rows rows) {
    size_t count = 0;
    for (size_t state = 0; state < lines->size; state++) {
        const state_line *line = &lines->line[state >= lines->line[FIRST_PASSAGE].first];
        double rate = lines_rate(lines, line, state);
        for (size_t exit = 0; state < lines->line_states && reach[state] > 0 && exit <= lines->exit_count;
             exit++) {
            bool goes_on = exit == lines->exit_count;
            if (goes_on && state + 1 == line->first + line->length)
                break;
            double chance = goes_on ? reach[state + 1] : lines->exits[exit * lines->line_states + state];
            rows.target[count] = (uint32_t)(goes_on ? state + 1 : lines_exit_target(lines, exit));
            rows.weight[count++] = rate * (chance / reach[state]);
        }
        rows.row_start[state + 1] = count;
    }
}

static upk_status build_chain(upk_context *context, const renewal_lines *lines, const double *reach,
                              upk_chain **chain) {
    size_t most = lines->line_states * (lines->exit_count + 1);
    sparse_rows rows = {calloc(lines->size + 1, sizeof *rows.row_start), calloc(most, sizeof *rows.target),
                        calloc(most, sizeof *rows.weight)};
    double *initial = calloc(lines->size, sizeof *initial);
    if (!rows.row_start || !rows.target || !rows.weight || !initial) {
        rows_free(&rows);
        free(initial);
        return context_no_memory(context);
    }
    fill_rows(lines, reach, rows);
    for (size_t state = 0; state < lines->size; state++)
        initial[state] = lines->initial[state];
    return upk_chain_adopt(context, (uint32_t)lines->size, rows.row_start, rows.target, rows.weight, initial,
                           chain);
}

/* `rewards` has room for each curve's, and `reach` for one more. */
static upk_status solve_as_chain(const renewal_lines *lines, transient_problem problem, reward_curve *curves,
                                 double *rewards, work_meter *work, interval *values) {
    double *reach = rewards + problem.curve_count * lines->size;
    find_reach(lines, reach);
    for (size_t i = 0; i < problem.curve_count; i++) {
        double *reward = rewards + i * lines->size;
        curves[i] = problem.curves[i];
        for (size_t state = 0; state < lines->size; state++)
            reward[state] =
                reach[state] > 0 ? fmin(curves[i].reward[state] / reach[state], curves[i].reward_max) : 0;
        curves[i].reward = reward;
        for (size_t earlier = i; earlier-- > 0;)
            if (problem.curves[earlier].reward == problem.curves[i].reward)
                curves[i].reward = curves[earlier].reward;
    }
    upk_chain *chain;
    TRY(build_chain(problem.context, lines, reach, &chain));
    problem.chain = chain;
    problem.curves = curves;
    method_forecast forecast;
    upk_status status = standard_method.forecast(&problem, &forecast);
    if (status == UPK_OK)
        status = standard_method.run(&problem, work, &(transient_solution){.values = values});
    upk_chain_destroy(chain);
    return status;
}

upk_status route_by_standard(const renewal_lines *lines, const transient_problem *problem, work_meter *work,
                             interval *values) {
    reward_curve *curves = calloc(problem->curve_count, sizeof *curves);
    double *rewards = calloc((problem->curve_count + 1) * lines->size, sizeof *rewards);
    upk_status status = curves && rewards ? solve_as_chain(lines, *problem, curves, rewards, work, values)
                                          : context_no_memory(problem->context);
    free(curves);
    free(rewards);

    double error =
        4 * UNIT_ROUNDOFF + (double)(lines->line_states * lines->exit_count) * (double)LDBL_EPSILON;
    for (size_t i = 0; status == UPK_OK && i < problem->curve_count * problem->time_count; i++) {
        perturbation noise =
            perturbation_of_rates(error, lines->fast_rate * problem->times[i % problem->time_count]);
        /* The chain divided the initial probabilities by their sum. */
        values[i] = perturbation_widen(interval_widen(values[i], error + lines->noise.largest, 0),
                                       problem->curves[i / problem->time_count].reward_max, noise);
    }
    return status;
}
