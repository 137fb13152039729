/* A run of the product, from its start until it first stops, and the values of its curves at given times. */
#ifndef SOLVER_PRODUCT_SAMPLE_RUN_H
#define SOLVER_PRODUCT_SAMPLE_RUN_H

#include "solver/product/sample/circuit.h"
#include "solver/product/sample/jobs.h"

/* A curve is the expected value of a reward of the joint chain. These come first, and then some nodes. */
enum {
    CURVE_RUNNING, /* the chance that no factor is fatal */
    CURVE_STOPPED, /* the complement */
    CURVE_HAZARD,  /* the density of the stop; only in a view for renewal */
    CURVE_LEAK,    /* the flow into any sink; likewise */
    CURVE_NODES
};
#define CURVE_NONE SIZE_MAX

typedef struct {
    uint32_t node; /* from CURVE_NODES on */
    NodeReach reach;
    bool is_wanted; /* no tolerance applies to the others, and those that are nodes are not evaluated */
} Curve;

/* What the runs of one solution share. */
typedef struct {
    WorkMeter work;
    const Product *product;
    const uint32_t *nodes; /* curve CURVE_NODES + i is nodes[i] */
    size_t curve_count;
    double relative;   /* the error to aim for */
    size_t samples;    /* how many times have been evaluated */
    bool is_cut_short; /* some work was beyond reach, which left intervals wide */
} RunGoal;

typedef struct {
    RunGoal *goal;
    WorkMeter *work;
    Wiring wiring;
    Factor *factors; /* [chain_count] */
    size_t chain_count, column_count;
    Curve *curves;
    size_t curve_count;
    double chain_relative; /* what is asked of each chain */
    bool has_sink, has_schedule, has_large_chain;
} Run;

/* The run must be freed even after a failure. */
upk_status run_create(RunGoal *goal, FactorView view, Run *run);
void run_free(Run *run);

void run_want(Run *run, const bool *is_wanted); /* [curve] */

double run_next_jump(const Run *run, double now); /* of any schedule; or INFINITY */

/* Of one time: in all, and of combining the columns. */
double run_sample_cost(const Run *run);
double run_circuit_cost(const Run *run);

/* Makes the table [time * column_count + column], which the caller frees. The times ascend. */
upk_status run_columns(Run *run, FactorQuery query, Interval **columns);

/* Makes the table [time * curve_count + curve], which the caller frees. It leaves `columns` conditioned on
 * being live. */
upk_status run_combine(Run *run, size_t time_count, Interval *columns, Interval **values);

/* Both in turn, for point values. */
upk_status run_sample(Run *run, size_t time_count, const double *times, bool uses_return, Interval **values);

static inline FactorQuery run_query(const Run *run, upk_kind kind, size_t time_count, const double *times) {
    return (FactorQuery){kind, time_count, times, run->chain_relative, false};
}

#endif
