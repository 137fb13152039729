/* The long run from the whole matrix of a cycle. It suits any chain in which a cycle can start in few states.
 */
#ifndef SOLVER_PERIODIC_EMBEDDED_H
#define SOLVER_PERIODIC_EMBEDDED_H

#include "solver/periodic/cycle.h"

/* Each leaves out paths of probability `loss` in a cycle. */

/* For each curve: its total over all time, or else its long-run mean for each hour. */
upk_status embedded_solve(CycleView *view, bool totals, Tolerance asked, double loss, Interval *values);

/* The long-run share of the cycles that start in each state. They have a limit only if `*period` is 1; if it
 * is more, the chain goes round in so many cycles. */
upk_status embedded_distribution(CycleView *view, double relative, double loss, double *period,
                                 Interval *shares);

#endif
