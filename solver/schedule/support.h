/* The states that a chain with scheduled jumps can be in at a time. They follow from its graph and calendar
 * alone, so a probability that merely underflows is never taken for 0. */
#ifndef SOLVER_SCHEDULE_SUPPORT_H
#define SOLVER_SCHEDULE_SUPPORT_H

#include "solver/core/method.h"
#include "solver/schedule/timeline.h"

typedef struct {
    const upk_chain *chain;
    size_t curve_count;
    const RewardCurve *curves;
    WorkMeter *work;
    CalendarCycle cycle;
    Timeline timeline, one_cycle; /* through the whole time, and through one cycle */
    bool *is_charged;             /* [curve]: some run has charged it */
    /* Each has an entry for every state. Time has been spent in those of `ever`. */
    bool *now, *ever, *next, *earlier;
    uint32_t *stack;
} Support;

/* At time 0. It must stay in place, and be closed even after a failure. */
upk_status support_open(const upk_chain *chain, size_t curve_count, const RewardCurve *curves,
                        CalendarCycle cycle, WorkMeter *work, Support *support);
void support_close(Support *support);

/* Forgets what may have been earned so far. */
void support_forget(Support *support);
bool support_may_have_earned(const Support *support, size_t curve);

/* Where all those states have one reward, makes the value exactly that. `values` already holds bounds. */
upk_status support_settle(const TransientProblem *problem, CalendarCycle cycle, WorkMeter *work,
                          Interval *values);

#endif
