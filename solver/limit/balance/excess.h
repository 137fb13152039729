/* The excess of inflow over outflow that given weights leave in each state, in twice the precision of a
 * double and with a bound on its error. */
#ifndef SOLVER_LIMIT_BALANCE_EXCESS_H
#define SOLVER_LIMIT_BALANCE_EXCESS_H

#include "solver/limit/balance/balance.h"

/* head + tail, where the tail is within a rounding of the head. */
typedef struct {
    double head, tail;
} double_pair;

/* Exact (Knuth's two-sum). */
static inline double_pair pair_sum(double a, double b) {
    double head = a + b;
    double from_b = head - a;
    return (double_pair){head, (a - (head - from_b)) + (b - from_b)};
}

/* Adds factor x term. The pair stays finite, and is reflected at 0 so that it is never negative. */
static inline void pair_add_multiple(double_pair *pair, double factor, double_pair term) {
    double product = factor * term.head;
    double_pair sum = pair_sum(pair->head, product);
    sum = pair_sum(sum.head, sum.tail + pair->tail + fma(factor, term.head, -product) + factor * term.tail);
    if (isfinite(sum.head) && isfinite(sum.tail))
        *pair = sum.head < 0 ? (double_pair){-sum.head, -sum.tail} : sum;
}

typedef struct {
    const balance_graph *graph;
    const double *exit_rate; /* states, as are the rest; roughly */
    double *terms;           /* in the state's balance equation */
    double_pair *sum;
} excess_finder;

/* False without memory; excess_end is due either way. */
bool excess_begin(const balance_graph *graph, const double *exit_rate, excess_finder *finder);
void excess_end(excess_finder *finder);

/* The weights are never negative. */
void excess_find(excess_finder *finder, const double_pair *weight, double *excess);

/* Bounds the error of the excess found for a state with this weight. */
double excess_error(const excess_finder *finder, uint32_t state, double_pair weight, double excess);

#endif
