/* A query put in the methods' terms: rewards that are never negative, each solved once at each time. */
#ifndef SOLVER_SOLVE_WORKLOAD_H
#define SOLVER_SOLVE_WORKLOAD_H

#include "solver/core/result.h"
#include "solver/solve/methods.h"
#include "solver/solve/query.h"

/* The gains or the losses of a reward. Solving them apart, not shifting the reward, keeps a tiny value exact.
 */
typedef struct {
    const double *source;
    bool is_loss;
    bool has_charges;     /* the values go on with them, and some are above 0 */
    const double *values; /* states */
    double *own_values;   /* or NULL where the source serves */
    Interval range;       /* with charges, from 0 to the greatest of all the values */
    size_t curve[2];      /* in the problem: [averaged], or NO_CURVE */
} RewardPart;

#define NO_CURVE SIZE_MAX

/* The gains or the losses of a measure. */
typedef struct {
    upk_kind kind;
    RewardPart *lower, *upper;
} MeasureSide;

typedef struct {
    const upk_chain *chain;
    const upk_query *query;
    size_t part_count;
    RewardPart *parts;
    MeasureSide *sides; /* [2 * measure] gains, [2 * measure + 1] losses */
    RewardCurve *curves;
    double *times;
    TransientProblem problem; /* has no curves or no times if no method is needed */
    MethodChoice choice;      /* if one was made to judge whether lumping pays */
} QueryWorkload;

upk_status workload_create(upk_context *context, const upk_chain *chain, const upk_query *query,
                           QueryWorkload *workload);
void workload_free(QueryWorkload *workload);

static inline bool workload_needs_method(const QueryWorkload *workload) {
    return workload->problem.curve_count > 0 && workload->problem.time_count > 0;
}

static inline RewardBracket side_bracket(const MeasureSide *side, upk_kind kind) {
    return (RewardBracket){kind, side->lower->values, side->upper->values, side->upper->has_charges};
}

/* Of a finite time above 0, in the problem. */
size_t workload_time_index(const QueryWorkload *workload, double time);

#endif
