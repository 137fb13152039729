/* What standard randomization and stationarity detection share: a walk that yields the terms of every curve,
 * and the mixture that weighs them. They differ in when they stop, and in what they know of the rest. */
#ifndef SOLVER_RANDOMIZATION_SERIES_H
#define SOLVER_RANDOMIZATION_SERIES_H

#include "solver/randomization/mixture.h"
#include "solver/step/step.h"

/* Well within what a double counts exactly, and years of work. */
#define SERIES_MAX_STEPS 1e15

typedef struct {
    const transient_problem *problem;
    step_walk *walk;
    poisson_mixture *mixture;
    size_t reward_count;
    size_t *reward_of;     /* curve_count: a lane of a backward walk, a probe of a forward one */
    interval *rest;        /* curve_count: holds every term to come; [0, reward_max] at the start */
    mixture_state *states; /* curve_count: filled by series_look */
    double *terms;         /* those of a batch of steps */
    double steps;
    double step_cost;
} reward_series;

size_t series_reward_count(const transient_problem *problem);
double series_step_cost(const transient_problem *problem, step_direction direction);
method_forecast series_forecast(const transient_problem *problem, step_direction direction, double rate,
                                double steps);
/* The error likely to be allowed, as a share of the largest reward; and the steps after which the Poisson
 * tail at the horizon is below it. */
double series_likely_share(const transient_problem *problem);
double series_likely_steps(const transient_problem *problem, double rate);
upk_status series_refuse(const transient_problem *problem, double steps);

/* Call series_close even after a failure. */
upk_status series_open(reward_series *series, const transient_problem *problem, step_direction direction,
                       double rate);
void series_close(reward_series *series);

/* Goes on to step `stop`, expecting to end at step `end`. */
upk_status series_advance(reward_series *series, work_meter *work, double stop, double end);
/* Fills `states` for the horizon. */
void series_look(reward_series *series);
void series_finish(reward_series *series, transient_solution *solution);

#endif
