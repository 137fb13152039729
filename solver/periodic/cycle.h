/* A chain with schedules as it is seen at the start of each cycle of its calendar: a chain in discrete time.
 */
#ifndef SOLVER_PERIODIC_CYCLE_H
#define SOLVER_PERIODIC_CYCLE_H

#include "solver/schedule/carrier.h"
#include "solver/schedule/support.h"

/* The counted cost past which a cycle is out of reach: some minutes. */
#define MOST_CYCLE_COST 2e11
/* Relative: the spans of a cycle add up to a multiple of one period, which only coincides with its length. */
#define CYCLE_LENGTH_ERROR 0x1p-47

typedef struct {
    const upk_chain *chain;
    CalendarCycle cycle;
    size_t curve_count;
    const RewardCurve *curves; /* all averaged */
    WorkMeter work;
    Carrier carrier;
    Support support;
    uint32_t count;     /* of the states in which a cycle may start */
    uint32_t *state_of; /* [count], ascending */
    bool *earns_early;  /* [curve]: it may be earned before the first cycle */
    bool *earns;        /* [curve]: and in some cycle */
    double cost;        /* of carrying a vector through one cycle */
} CycleView;

/* That of all the schedules. UPK_NOT_APPLICABLE if there is none within reach. */
upk_status cycle_of_all(upk_context *context, const upk_chain *chain, CalendarCycle *cycle);

/* The view must stay in place, and be closed even after a failure. */
upk_status cycle_open(upk_context *context, const upk_chain *chain, CalendarCycle cycle, size_t curve_count,
                      const RewardCurve *curves, CycleView *view);
void cycle_close(CycleView *view);

/* Plans for about `runs` cycles, whose roundings should add up to less than `relative`. Each leaves out paths
 * of probability `loss`. UPK_NOT_APPLICABLE if that would take too long. */
upk_status cycle_plan(CycleView *view, double runs, double relative, double loss);

/* Each leaves its result in the carrier's vector: from time 0 to the first cycle, and through one more. */
upk_status cycle_lead_in(CycleView *view);
upk_status cycle_run(CycleView *view);

/* Bounds on what a curve can earn before the first cycle, and in any one. */
double cycle_most_early(const CycleView *view, size_t curve);
double cycle_most(const CycleView *view, size_t curve);

/* What the carrier's vector has earned, where no path can have earned more than `most`. */
Interval cycle_earned(const CycleView *view, size_t curve, double most);

#endif
