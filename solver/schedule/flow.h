/* Moves a course through a span of time with no scheduled jump, by standard randomization. */
#ifndef SOLVER_SCHEDULE_FLOW_H
#define SOLVER_SCHEDULE_FLOW_H

#include "solver/schedule/course.h"

typedef struct {
    /* For small chains: in long double, with a ladder that makes the cost logarithmic in the span. Otherwise
     * by the step operator. */
    bool is_dense;
    double rate;         /* of the randomization */
    double longest_span; /* that will be asked for */
    double stride;       /* the span of the ladder's first rung; a power of two */
} flow_plan;

flow_plan flow_plan_make(const upk_chain *chain, bool is_dense, double longest_span);
size_t flow_rungs(flow_plan plan);
double flow_setup_cost(const upk_chain *chain, flow_plan plan);
double flow_cost(const upk_chain *chain, flow_plan plan, double span);
double flow_likely_rounding(const upk_chain *chain, flow_plan plan, double span);

typedef struct chain_flow chain_flow;

/* Each span, and each stride within one, leaves out paths of probability `loss` at most. The flow must be
 * destroyed even after a failure. */
upk_status flow_create(course_space *space, flow_plan plan, double loss, chain_flow **flow);
void flow_destroy(chain_flow *flow);

upk_status flow_run(chain_flow *flow, long double span, course *path);

#endif
