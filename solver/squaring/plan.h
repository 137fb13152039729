/* Where the squarings start and stop and which may be plain, with the cost and the errors of that. */
#ifndef SOLVER_SQUARING_PLAN_H
#define SOLVER_SQUARING_PLAN_H

#include "base/wide.h"
#include "solver/core/method.h"

/* What the series may drop in all, as a share of the largest reward: at first, and for values tinier still.
 */
#define POWERS_USUAL_SHARE 1e-40
#define POWERS_FINEST_SHARE (SMALLEST_SHARE / 1e3)
#define POWERS_MOST_TERMS 800

typedef struct {
    double size, stored_columns;
    double apply_terms; /* the most in an entry of P times a column */
    double apply_cost;
    double plain_apply_cost; /* 0 if P is applied only in double-doubles */
    double rate;             /* of the randomization */
} PowersShape;

typedef struct {
    PowersShape shape;
    double base_time; /* h: a power of two, or one times the only time, so that a time's digits are exact */
    Wide base_mean;   /* the rate times h; found before a denormal rate would count as 0 */
    bool has_rests;   /* some time may not be a multiple of h */
    int levels;       /* the binary digits of the horizon over h */
    int top;          /* the powers are exp(Q h 2^level), for each level up to this */
    int top_passes;   /* the times that the last of them goes into the horizon */
    int wide_levels;  /* the levels that are squared in double-doubles */
    int wide_derivations; /* the levels whose derived columns are worked out in double-doubles */
    bool starts_plainly;  /* the series are in plain doubles too */
    double cost;          /* infinite where the horizon is too long even for double-doubles */
} PowersPlan;

PowersPlan powers_plan(const TransientProblem *problem, PowersShape shape);

/* Of each series over a time of at most h. */
typedef struct {
    size_t terms;
    double dropped; /* bounds the weight of the others */
} SeriesCut;

SeriesCut powers_cut_series(const PowersPlan *plan, double horizon, double share);

/* Bounds on the true value, from the one that was computed for `time`. */
Interval powers_enclose(const PowersPlan *plan, SeriesCut cut, double time, double reward_max, double value);

#endif
