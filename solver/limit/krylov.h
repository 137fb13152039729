/* Approximate solutions of the balance equations, in doubles. Nothing here needs to be right for the bounds
 * to hold: iterate.c checks what comes out. */
#ifndef SOLVER_LIMIT_KRYLOV_H
#define SOLVER_LIMIT_KRYLOV_H

#include "solver/limit/balance.h"

#define KRYLOV_VECTORS 6

typedef struct {
    balance_problem *problem;
    double cost_allowed; /* the meter's reading at which to give up */
    double negligible;   /* a smaller flow is dropped, which saves visits and subnormal numbers */
    double *exit_rate;   /* states, as are the rest */
    double *stay;        /* 1 / exit_rate, but 0 at the pin */
    double *from_below;  /* 0 between sweeps */
    double *scratch[KRYLOV_VECTORS];
} krylov_solver;

typedef struct {
    uint32_t pin;        /* swallows what reaches it; with UPK_NO_STATE the excess must sum to 0 */
    const double *scale; /* states; above 0 */
    double goal;         /* the excess that may be left, in units of the scale */
    int patience;        /* the steps to go on for without halving it */
} krylov_aim;

/* krylov_end is due even after a failure. */
upk_status krylov_begin(balance_problem *problem, double budget, krylov_solver *solver);
void krylov_end(krylov_solver *solver);

/* Gauss-Seidel sweeps, which keep the weights positive. All zero is a valid start. The greatest flow
 * comes out near 1. */
upk_status krylov_smooth(krylov_solver *solver, double *weight, int sweeps);

/* Replaces `excess`, a flow into each state, by the weights that carry it off. */
upk_status krylov_solve(krylov_solver *solver, krylov_aim aim, double *excess);

#endif
