/* The long run of a product whose chains have schedules: the mean over a cycle that is common to them all. */
#ifndef SOLVER_PRODUCT_HORIZON_STEADY_H
#define SOLVER_PRODUCT_HORIZON_STEADY_H

#include "solver/product/sample/run.h"

/* Writes means[curve] for the wanted curves. The product does not restart. */
upk_status steady_means(Run *run, Interval *means);

/* After `time`, each curve only repeats values that it had by then, to within a factor exp(slack) and
 * `absolute` times its largest reward. */
typedef struct {
    double time; /* INFINITY if that was not proved before the horizon */
    double slack, absolute;
} Repetition;

upk_status steady_repetition(Run *run, double horizon, Repetition *found);

#endif
