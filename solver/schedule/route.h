/* The cheapest way through a chain's schedules whose rounding leaves the tolerance whole. */
#ifndef SOLVER_SCHEDULE_ROUTE_H
#define SOLVER_SCHEDULE_ROUTE_H

#include "solver/schedule/calendar.h"
#include "solver/schedule/flow.h"

typedef struct {
    FlowPlan flow;
    CalendarCycle cycle; /* whole ones are passed by powers of their matrix */
    double spans;        /* at most how many lie between 0 and the horizon */
    MethodForecast forecast;
} ScheduleRoute;

/* UPK_LIMIT if the horizon is out of reach. */
upk_status schedule_best_route(const TransientProblem *problem, ScheduleRoute *route);

/* As scheduled_method.run, but by a given route. */
upk_status schedule_follow(const TransientProblem *problem, const ScheduleRoute *route, WorkMeter *work,
                           TransientSolution *solution);

ScheduleRoute schedule_plan(const TransientProblem *problem, bool is_dense, CalendarCycle cycle);

#endif
