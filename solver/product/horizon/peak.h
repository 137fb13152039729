/* The greatest value of a measure over a span of time. */
#ifndef SOLVER_PRODUCT_HORIZON_PEAK_H
#define SOLVER_PRODUCT_HORIZON_PEAK_H

#include "solver/product/sample/run.h"

/* Curve `gain` less curve `loss`, either of which may be CURVE_NONE, plus `when_stopped` x CURVE_STOPPED. */
typedef struct {
    size_t gain, loss;
    double when_stopped;
} CurveSum;

/* Writes peaks[end], over [0, end]. `ends` ascend and are finite. The product does not restart, and the run
 * wants the curves of the sum. */
upk_status peak_until(Run *run, CurveSum sum, size_t end_count, const double *ends, Interval *peaks);

#endif
