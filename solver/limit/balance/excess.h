/* The excess of inflow over outflow that given weights leave in each state, in twice the precision of a
 * double and with a bound on its error. */
#ifndef SOLVER_LIMIT_BALANCE_EXCESS_H
#define SOLVER_LIMIT_BALANCE_EXCESS_H

#include "solver/core/wide.h"
#include "solver/limit/balance/balance.h"

/* Adds factor x term. The pair stays finite, and is reflected at 0 so that it is never negative. */
static inline void add_multiple(wide *pair, double factor, wide term) {
    wide sum = wide_add(*pair, wide_multiply((wide){factor, 0}, term));
    if (isfinite(sum.high) && isfinite(sum.low))
        *pair = sum.high < 0 ? (wide){-sum.high, -sum.low} : sum;
}

typedef struct {
    const balance_graph *graph;
    const double *exit_rate; /* states, as are the rest; roughly */
    double *terms;           /* in the state's balance equation */
    wide *sum;
} excess_finder;

/* False without memory; excess_end is due either way. */
bool excess_begin(const balance_graph *graph, const double *exit_rate, excess_finder *finder);
void excess_end(excess_finder *finder);

/* The weights are never negative. */
void excess_find(excess_finder *finder, const wide *weight, double *excess);

/* Bounds the error of the excess found for a state with this weight. */
double excess_error(const excess_finder *finder, uint32_t state, wide weight, double excess);

#endif
