/* Solves the truncated transformed chain: by standard randomization, as the papers do, or where that is
 * dearer or rounds too much, from its settled shape or by squaring. */
#ifndef SOLVER_REGENERATIVE_ROUTES_RENEWAL_H
#define SOLVER_REGENERATIVE_ROUTES_RENEWAL_H

#include "solver/regenerative/lines.h"

typedef struct {
    double subset_rate, complement_rate;
    double back_stages, tooth_stages;
    double end_count;
    bool has_first_passage;
} renewal_outline;

/* For the curves and times of `problem`. */
double renewal_cost(const transient_problem *problem, renewal_outline outline);

/* `kept` bounds each curve of `problem` as if the lost state earned nothing, to the tolerance `asked`, and
 * `lost` bounds the chance of that state, to within `lost_floor`. Both are [curve * time_count + time]. */
upk_status renewal_solve(const comb_transform *combs, tolerance asked, double lost_floor, interval *kept,
                         double *lost);

#endif
