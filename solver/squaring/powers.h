/* Transient rewards at a cost logarithmic in the time, by squaring. */
#ifndef SOLVER_SQUARING_POWERS_H
#define SOLVER_SQUARING_POWERS_H

#include "solver/squaring/plan.h"
#include "solver/step/dense/dense.h"

/* A chain randomized as P, perhaps with its states rescaled, so that no entry of P is negative. */
typedef struct {
    size_t size;
    const double *initial; /* size */
    /* size, or NULL if none is. Column j of a power of P need not be stored if P takes unit vector j + 1 to
     * unit vector j, as along a line of states that each last one step. */
    const bool *is_derived;
    /* Adds P times `column` to `product`. */
    void (*apply)(const void *data, DenseColumn column, DenseColumn product);
    /* With derived columns: sets the high part of `product` from that of `column`, in plain doubles. */
    void (*apply_plainly)(const void *data, DenseColumn column, DenseColumn product);
    const void *data;
} LinearSystem;

/* Takes the curves, times and tolerance from `problem`, but not its chain. A curve's reward_max must bound
 * the reward before any rescaling. The plan's cost must be finite. */
upk_status powers_solve(const LinearSystem *system, const TransientProblem *problem, const PowersPlan *plan,
                        WorkMeter *work, TransientSolution *solution);

#endif
