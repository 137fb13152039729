#include "solver/randomization/series.h"

#include "solver/randomization/poisson.h"

#include <stdlib.h>

/* Steps are taken in batches, short enough for prompt progress reports. */
#define BATCH_STEPS 256
#define BATCH_COST 2e6

size_t series_reward_count(const transient_problem *problem) {
    size_t count = 0;
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        size_t first = 0;
        while (problem->curves[first].reward != problem->curves[curve].reward)
            first++;
        count += first == curve;
    }
    return count;
}

double series_step_cost(const transient_problem *problem, step_direction direction) {
    const upk_chain *chain = problem->chain;
    size_t rewards = series_reward_count(problem);
    double stepping = direction == STEP_BACKWARD
                          ? step_cost(chain->states, chain_transitions(chain), rewards, 1)
                          : step_cost(chain->states, chain_transitions(chain), 1, rewards * chain->states);
    return stepping + 5 * (double)problem->curve_count;
}

method_forecast series_forecast(const transient_problem *problem, step_direction direction, double rate,
                                double steps) {
    const upk_chain *chain = problem->chain;
    return (method_forecast){.cost = step_setup_cost(chain->states, chain_transitions(chain)) +
                                     steps * series_step_cost(problem, direction) +
                                     mixture_cost(problem, rate, steps),
                             .rounding = POISSON_ERROR + steps * step_likely_rounding(chain)};
}

double series_likely_share(const transient_problem *problem) {
    const double likely_share = 1e-3; /* of the largest reward, for the value */
    double tail = 0.1;
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        double largest = problem->curves[curve].reward_max;
        tail = fmin(tail, problem_allowed_error(problem, curve, likely_share * largest) / largest);
    }
    return tail;
}

double series_likely_steps(const transient_problem *problem, double rate) {
    return poisson_quantile(mixture_mean(rate, problem_horizon(problem)), series_likely_share(problem));
}

upk_status series_refuse(const transient_problem *problem, double steps) {
    return context_fail(problem->context, UPK_LIMIT, UPK_NO_STATE,
                        "randomization would take about %.1e steps, too many to count; use another method or "
                        "a shorter time",
                        steps);
}

static upk_status open_walk(reward_series *series, step_direction direction, double rate) {
    const transient_problem *problem = series->problem;
    const upk_chain *chain = problem->chain;
    step_vector *rewards = calloc(problem->curve_count, sizeof *rewards);
    const double **distinct = calloc(problem->curve_count, sizeof *distinct);
    series->reward_count =
        rewards && distinct ? problem_list_rewards(problem, distinct, series->reward_of) : 0;
    for (size_t i = 0; i < series->reward_count; i++)
        rewards[i] = (step_vector){chain->states, NULL, distinct[i]};
    step_vector initial = {chain->states, NULL, chain->initial};
    bool backward = direction == STEP_BACKWARD;
    step_plan plan = {.chain = chain,
                      .rate = rate,
                      .direction = direction,
                      .width = backward ? series->reward_count : 1,
                      .start = backward ? rewards : &initial,
                      .probe_count = backward ? 1 : series->reward_count,
                      .probes = backward ? &initial : rewards};
    upk_status status = rewards && distinct ? UPK_OK : context_no_memory(problem->context);
    if (status == UPK_OK)
        status = step_create(problem->context, &plan, &series->walk);
    free(distinct);
    free(rewards);
    return status;
}

upk_status series_open(reward_series *series, const transient_problem *problem, step_direction direction,
                       double rate) {
    *series = (reward_series){.problem = problem,
                              .reward_of = calloc(problem->curve_count, sizeof *series->reward_of),
                              .rest = calloc(problem->curve_count, sizeof *series->rest),
                              .states = calloc(problem->curve_count, sizeof *series->states),
                              .terms = calloc(problem->curve_count, BATCH_STEPS * sizeof *series->terms),
                              .step_cost = series_step_cost(problem, direction)};
    if (!series->reward_of || !series->rest || !series->states || !series->terms)
        return context_no_memory(problem->context);
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        series->rest[curve].upper = problem->curves[curve].reward_max;
    TRY(mixture_create(problem, rate, &series->mixture));
    TRY(open_walk(series, direction, rate));
    mixture_add(series->mixture, step_dots(series->walk), series->reward_of);
    return UPK_OK;
}

void series_close(reward_series *series) {
    step_destroy(series->walk);
    mixture_destroy(series->mixture);
    free(series->reward_of);
    free(series->rest);
    free(series->states);
    free(series->terms);
}

upk_status series_advance(reward_series *series, work_meter *work, double stop, double end) {
    double batch = fmin(BATCH_STEPS, ceil(BATCH_COST / series->step_cost));
    while (series->steps < stop) {
        double count = fmin(batch, stop - series->steps);
        series->steps += count;
        TRY(work_spend(work, count * series->step_cost,
                       (fmax(end, stop) - series->steps) * series->step_cost));
        step_advance_by(series->walk, (size_t)count, series->terms);
        for (size_t step = 0; step < (size_t)count; step++)
            mixture_add(series->mixture, series->terms + step * series->reward_count, series->reward_of);
    }
    return UPK_OK;
}

void series_look(reward_series *series) {
    mixture_read(series->mixture, series->problem->time_count - 1, series->states);
}

void series_finish(reward_series *series, transient_solution *solution) {
    const transient_problem *problem = series->problem;
    for (size_t time = 0; time < problem->time_count; time++) {
        mixture_read(series->mixture, time, series->states);
        for (size_t curve = 0; curve < problem->curve_count; curve++) {
            mixture_state state = series->states[curve];
            interval rest = series->rest[curve];
            interval bounds = {state.known + rest.lower * state.open, state.known + rest.upper * state.open};
            solution->values[curve * problem->time_count + time] =
                interval_widen(bounds, step_rounding(series->walk, state.steps) + state.rounding, state.lost);
        }
    }
    solution->effort = (method_effort){.steps = (uint64_t)series->steps};
}
