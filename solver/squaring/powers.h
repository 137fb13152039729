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
    void (*apply)(const void *data, DenseColumn column, DenseColumn product);
    /* With derived columns: sets the high part of `product` from that of `column`, in plain doubles. */
    void (*apply_plainly)(const void *data, DenseColumn column, DenseColumn product);
    const void *data;
    double apply_terms;
} LinearSystem;

/* What the cost depends on. */
typedef struct {
    double size, stored_columns;
    double apply_cost, plain_apply_cost;
    double apply_terms; /* this and the last are only for derived columns */
    double rate;
} PowersShape;

/* Infinite where the horizon is too long even for double-double arithmetic. */
double powers_cost(const TransientProblem *problem, PowersShape shape);

/* Takes the curves, times and tolerance from `problem`, but not its chain. A curve's reward_max must bound
 * the reward before any rescaling. `cost` is what powers_cost predicts. */
upk_status powers_solve(const LinearSystem *system, const TransientProblem *problem, double cost,
                        WorkMeter *work, TransientSolution *solution);

#endif
