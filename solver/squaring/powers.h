/* Transient rewards at a cost logarithmic in the time, by squaring. */
#ifndef SOLVER_SQUARING_POWERS_H
#define SOLVER_SQUARING_POWERS_H

#include "solver/core/method.h"
#include "solver/step/dense/dense.h"

/* A chain randomized as P, perhaps with its states rescaled, so that no entry of P is negative. */
typedef struct {
    size_t size;
    double rate;           /* of the randomization */
    const double *initial; /* size */
    /* size, or NULL if none is. Column j of a power of P need not be stored if P takes unit vector j + 1 to
     * unit vector j, as along a line of states that each last one step. */
    const bool *is_derived;
    /* Adds P times `column` to `product`, with at most `apply_terms` terms in an entry. */
    void (*apply)(const void *data, dense_column column, dense_column product);
    const void *data;
    double apply_terms;
} linear_system;

/* What the cost depends on. */
typedef struct {
    double size, stored_columns;
    double apply_cost;
    double rate;
} powers_shape;

/* Infinite where the horizon is too long even for double-double arithmetic. */
double powers_cost(const transient_problem *problem, powers_shape shape);

/* Takes the curves, times and tolerance from `problem`, but not its chain. A curve's reward_max must bound
 * the reward before any rescaling. `cost` is what powers_cost predicts. */
upk_status powers_solve(const linear_system *system, const transient_problem *problem, double cost,
                        work_meter *work, transient_solution *solution);

#endif
