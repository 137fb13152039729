/* The cheapest way through a chain's schedules whose rounding leaves the tolerance whole. */
#ifndef SOLVER_SCHEDULE_ROUTE_H
#define SOLVER_SCHEDULE_ROUTE_H

#include "solver/schedule/flow.h"

typedef struct {
    flow_plan flow;
    double cycle; /* whole cycles of this length are passed by powers of their matrix; 0 if none are */
    double spans; /* at most how many lie between 0 and the horizon */
    method_forecast forecast;
} schedule_route;

/* UPK_LIMIT if the horizon is out of reach. */
upk_status schedule_best_route(const transient_problem *problem, schedule_route *route);

/* As scheduled_method.run, but by a given route. */
upk_status schedule_follow(const transient_problem *problem, const schedule_route *route, work_meter *work,
                           transient_solution *solution);

/* `cycle` is 0 or the calendar's. */
schedule_route schedule_plan(const transient_problem *problem, bool is_dense, double cycle);

#endif
