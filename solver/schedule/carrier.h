/* Carries a distribution, and what it earns, along a chain's timeline. */
#ifndef SOLVER_SCHEDULE_CARRIER_H
#define SOLVER_SCHEDULE_CARRIER_H

#include "solver/schedule/flow.h"
#include "solver/schedule/timeline.h"

typedef struct {
    VectorWorkspace space;
    ChainFlow *flow;
    CalendarCycle cycle;
    MatrixPowers cycles;
    Timeline timeline;
    TransientVector vector;
    TransientVector *moving; /* the vector, or a row of the cycle's matrix */
} Carrier;

/* The vector earns the curves that are averaged. The carrier must stay in place, and be closed even after a
 * failure. */
upk_status carrier_open(const upk_chain *chain, size_t curve_count, const RewardCurve *curves,
                        WorkMeter *work, Carrier *carrier);
void carrier_close(Carrier *carrier);

/* So many spans, which last `time` together, will leave out paths of probability `loss` in all. */
upk_status carrier_set_flow(Carrier *carrier, FlowPlan plan, double loss, double spans, double time);
/* Lets the timeline repeat that cycle. */
upk_status carrier_build_cycles(Carrier *carrier, CalendarCycle cycle, size_t power_count);

/* No probability anywhere, nothing earned and no error. */
void carrier_clear(Carrier *carrier);
/* At time 0, with the chain's initial distribution. */
void carrier_rewind(Carrier *carrier);

#endif
