/* Integrals of a run's wanted curves, from time 0. */
#ifndef SOLVER_PRODUCT_INTEGRATE_INTEGRATE_H
#define SOLVER_PRODUCT_INTEGRATE_INTEGRATE_H

#include "solver/product/sample/run.h"

/* Writes totals[end * curve_count + curve]. `ends` ascend, and are finite and above 0. */
upk_status integrate_until(Run *run, size_t end_count, const double *ends, Interval *totals);

/* Writes totals[curve]. */
upk_status integrate_forever(Run *run, Interval *totals);

#endif
