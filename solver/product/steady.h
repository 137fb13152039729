/* The long run of a product whose chains have schedules: the mean over a cycle that is common to them all. */
#ifndef SOLVER_PRODUCT_STEADY_H
#define SOLVER_PRODUCT_STEADY_H

#include "solver/product/sample/run.h"

/* Writes means[curve] for the wanted curves. The product does not restart. */
upk_status steady_means(Run *run, Interval *means);

#endif
