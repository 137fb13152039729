/* Where an integral over all time can stop, and what lies beyond. */
#ifndef SOLVER_PRODUCT_INTEGRATE_TAIL_H
#define SOLVER_PRODUCT_INTEGRATE_TAIL_H

#include "solver/product/sample/run.h"

/* Finds a horizon, and tails[curve]: each wanted curve's integral from there on. */
upk_status tail_find(Run *run, double *horizon, Interval *tails);

#endif
