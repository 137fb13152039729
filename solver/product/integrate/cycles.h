/* Proves that a run with schedules comes to repeat itself, cycle after cycle, but for a common decay. */
#ifndef SOLVER_PRODUCT_INTEGRATE_CYCLES_H
#define SOLVER_PRODUCT_INTEGRATE_CYCLES_H

#include "solver/product/sample/run.h"

/* From `from` on, k cycles multiply every wanted curve by exp(-k fall), to within a factor exp(slack), and
 * `absolute` times its largest reward. */
typedef struct {
    double length; /* 0 if that was not proved, or would not pay */
    double from;   /* a multiple of the length */
    double fall, slack, absolute;
} Cycles;

/* Every time up to the horizon folds with no rounding. */
upk_status cycles_find(Run *run, double horizon, Cycles *cycles);

/* The time in the first repeating cycle that corresponds to a later one. Earlier times stay. */
double cycles_fold(const Cycles *cycles, double time);

/* The integral from `from` to `time`, given those from `from` over one cycle and up to the folded time. */
Interval cycles_unfold(const Cycles *cycles, double time, double largest, Interval whole, Interval part);

#endif
