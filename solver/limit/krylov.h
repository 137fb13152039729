/* Approximate solutions of the balance equations, in doubles. Nothing here needs to be right for the bounds
 * to hold: iterate.c checks what comes out. */
#ifndef SOLVER_LIMIT_KRYLOV_H
#define SOLVER_LIMIT_KRYLOV_H

#include "solver/limit/balance.h"

#define KRYLOV_VECTORS 7

typedef struct {
    balance_problem *problem;
    double cost_allowed; /* the meter's reading at which to give up */
    double *exit_rate;   /* states, as are the rest */
    double *pivot;       /* the diagonal of the incomplete factors */
    double *inverse;     /* what a triangular solve multiplies by */
    double *scratch[KRYLOV_VECTORS];
} krylov_solver;

/* krylov_end is due even after a failure. */
upk_status krylov_begin(balance_problem *problem, double budget, krylov_solver *solver);
void krylov_end(krylov_solver *solver);

/* Gauss-Seidel sweeps up and down, which keep the weights positive. The greatest flow becomes 1. */
upk_status krylov_smooth(krylov_solver *solver, double *weight, int sweeps);

/* Replaces `excess`, a flow into each state, by the weights that carry it off, leaving about `goal` times
 * `scale` over. The state `pin` swallows what reaches it; with UPK_NO_STATE the excess must sum to 0. */
upk_status krylov_solve(krylov_solver *solver, uint32_t pin, const double *scale, double goal, int most_steps,
                        double *excess);

#endif
